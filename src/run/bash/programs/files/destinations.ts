import { invalid, WorkspaceError } from "../../../../fs/errors.ts";
import type { FileInfo } from "../../../../fs/types.ts";
import type { Call } from "../../call.ts";
import { assertParent, below, lastName } from "../../posix-paths.ts";

// What `cp`, `mv` and `ln` share: where each source goes, and what happens to a file that is already there.

export const DESTINATION_OPTIONS = {
  directory: "t|target-directory=",
  noDirectory: "T|no-target-directory",
  backup: "b",
  backupAs: "backup=?",
  suffix: "S|suffix=",
  verbose: "v|verbose",
};
export const REPLACING_OPTIONS = { force: "f|force", keep: "n|no-clobber", update: "u|update" };

export type DestinationFlags = Partial<
  Record<keyof typeof DESTINATION_OPTIONS | keyof typeof REPLACING_OPTIONS, string[]>
>;

interface Naming {
  /** What a source is called inside a target directory. */
  nameOf?: (source: string) => string;
  /** With `lstat`, a symlink to a directory is not a target directory. */
  how?: "stat" | "lstat";
}

/** Each source, with its destination. */
export async function pairsOf(call: Call, operands: string[], flags: DestinationFlags, naming: Naming = {}) {
  const sources = flags.directory ? operands : operands.slice(0, -1);
  const target = flags.directory?.at(-1) ?? operands.at(-1);
  if (target === undefined || sources.length === 0) throw invalid("missing file operand");
  const isDirectory = !flags.noDirectory && (await call.find(target, naming.how))?.type === "directory";
  if (!isDirectory && (flags.directory || sources.length > 1)) throw invalid(`target '${target}' is not a directory`);
  const { nameOf = (source) => lastName(source).replace(/^\.\.$/, ".") } = naming;
  return sources.map((source) => ({ source, dest: isDirectory ? below(target, nameOf(source)) : target }));
}

/** Where a destination is. One that ends in a slash can only be a directory. */
export async function destinationPath(call: Call, dest: string, isDirectory: boolean): Promise<string> {
  if (dest.endsWith("/") && !isDirectory && !(await call.find(dest))) throw new WorkspaceError("ENOTDIR", dest);
  const path = await call.locate(dest);
  await assertParent(call.files, path);
  return path;
}

/** Whether `-n` or `-u` says to leave the existing file. */
export function isKept(flags: DestinationFlags, source: FileInfo, existing: FileInfo): boolean {
  return Boolean(flags.keep || (flags.update && source.type !== "directory" && source.updatedAt <= existing.updatedAt));
}

/** Moves the existing file aside if a backup was asked for, and says whether it did. */
export async function backUp(call: Call, flags: DestinationFlags, path: string): Promise<boolean> {
  const method = flags.backupAs?.at(-1) || "existing";
  if (!(flags.backup || flags.backupAs || flags.suffix) || /^(none|off)$/.test(method)) return false;
  if (!/^(numbered|t|existing|nil|simple|never)$/.test(method)) throw invalid(`unknown backup method ${method}`);
  let next = 1;
  while (await call.fs.exists(`${path}.~${next}~`)) next++;
  const isNumbered = /^(numbered|t)$/.test(method) || (/^(existing|nil)$/.test(method) && next > 1);
  await call.fs.mv(path, isNumbered ? `${path}.~${next}~` : path + (flags.suffix?.at(-1) || "~"));
  return true;
}

/** Whether putting `source` in place of `existing` would replace the file with itself, or with a symlink to itself. */
export async function isSameFile(call: Call, source: FileInfo, existing: FileInfo): Promise<boolean> {
  const real = (info: FileInfo) => call.files.realpath(info.path).catch(() => info.path);
  if (existing.type === "symlink") return source.type === "symlink" && source.id === existing.id;
  return (await real(source)) === (await real(existing));
}
