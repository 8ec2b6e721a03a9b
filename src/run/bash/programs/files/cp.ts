import { invalid, WorkspaceError } from "../../../../fs/errors.ts";
import { childPath, isWithin } from "../../../../fs/paths.ts";
import type { BatchOp, FileInfo } from "../../../../fs/types.ts";
import type { Call, Program } from "../../call.ts";
import { below } from "../../posix-paths.ts";
import { walk } from "../walk.ts";
import {
  backUp,
  DESTINATION_OPTIONS,
  type DestinationFlags,
  destinationPath,
  isKept,
  isSameFile,
  pairsOf,
  REPLACING_OPTIONS,
} from "./destinations.ts";
import { canonical } from "./realpath.ts";

const OPTIONS = {
  ...DESTINATION_OPTIONS,
  ...REPLACING_OPTIONS,
  recursive: "r|R|recursive",
  archive: "a|archive",
  preserve: "p",
  preserveOnly: "preserve=?",
  follow: "L|dereference",
  noFollow: "P|d|no-dereference",
  parents: "parents",
  unlink: "remove-destination",
};

interface Copying {
  call: Call;
  flags: DestinationFlags & { unlink?: string[] };
  keepsModes: boolean;
  keepsTimes: boolean;
  followsSymlinks: boolean;
  /** The files that this command has made. */
  created: Set<string>;
}

interface Item {
  source: string;
  dest: string;
  info: FileInfo;
  path: string;
}

/** Copies a file or symlink, or makes a directory. Says whether it did. */
async function copyEntry(
  { call, flags, created, keepsModes }: Copying,
  { source, dest, info, path }: Item,
): Promise<boolean> {
  let existing = await call.files.find(path, info.type === "file" && !flags.unlink ? "stat" : "lstat");
  if (info.type === "directory") {
    if (existing && existing.type !== "directory") throw new WorkspaceError("ENOTDIR", dest);
    if (!existing) await call.fs.mkdir(path, { recursive: true, mode: info.mode });
    return !existing;
  }
  if (existing) {
    if (existing.type === "directory") throw new WorkspaceError("EISDIR", dest);
    if (isKept(flags, info, existing)) return false;
    if (await isSameFile(call, info, existing)) throw invalid("they are the same file");
    if (await backUp(call, flags, path)) existing = null;
    else if (created.has(path)) throw invalid(`will not overwrite just-created '${dest}'`);
  } else if (await call.files.find(path, "lstat")) throw invalid(`not writing through dangling symlink '${dest}'`);

  const { system } = call.files.run;
  if (flags.unlink && existing) {
    const src = info.type === "file" ? await call.fs.realpath(info.path) : info.path;
    await call.fs.batch([
      { op: "unlink", path },
      { op: "cp", src, dest: path },
    ]);
    existing = null;
  } else if (system.has(info.path) || system.has(path)) await call.write(dest, await call.read(source));
  else await call.fs.cp(info.type === "file" ? await call.fs.realpath(info.path) : info.path, path);
  const isOverwritten = info.type === "file" && existing && !system.has(path) && !system.has(info.path);
  if (isOverwritten && existing && !keepsModes && existing.mode !== info.mode) await call.fs.chmod(path, existing.mode);
  created.add(path);
  return true;
}

async function copyTree(copying: Copying, top: Item): Promise<void> {
  const { call, flags, keepsModes, keepsTimes, followsSymlinks } = copying;
  const attributes: BatchOp[] = [];
  /** Directories that were copied whole, in one commit. What they hold is still visited for `-p` and `-v`. */
  let copiedWhole: string | undefined;
  for await (const visit of walk(call, top.source, top.info, { followsSymlinks })) {
    const { shown: source, info } = visit;
    const relative = source.slice(top.source.length).replace(/^\//, "");
    const [dest, path] = relative ? [below(top.dest, relative), childPath(top.path, relative)] : [top.dest, top.path];
    const isCopied = await call.attempt(`cannot copy '${source}' to '${dest}'`, async () => {
      if (copiedWhole !== undefined && isWithin(path, copiedWhole)) return true;
      if (info.type !== "directory" || followsSymlinks || (await call.files.find(path, "lstat")))
        return copyEntry(copying, { source, dest, info, path });
      await call.fs.cp(info.path, path, { recursive: true });
      copiedWhole = path;
      visit.isPruned = !keepsTimes && !flags.verbose;
      return true;
    });
    if (isCopied === undefined) visit.isPruned = true;
    if (isCopied && flags.verbose) call.print(`'${source}' -> '${dest}'\n`);
    if (isCopied && keepsTimes && info.type !== "symlink")
      attributes.push({ op: "utimes", path, mtime: info.updatedAt });
    if (isCopied === false && keepsModes && info.type === "directory")
      attributes.push({ op: "chmod", path, mode: info.mode });
  }
  const stored = attributes.filter((op) => "path" in op && !call.files.run.system.has(op.path));
  if (stored.length > 0) await call.fs.batch(stored);
}

export const cp: Program = async (args, call) => {
  const { flags, operands } = call.parse(args, OPTIONS);
  const isRecursive = flags.recursive || flags.archive;
  const kept = flags.archive || flags.preserve ? "all" : flags.preserveOnly?.map((list) => list || "all").join();
  const copying = {
    call,
    flags,
    keepsModes: /all|mode/.test(kept ?? ""),
    keepsTimes: /all|timestamps/.test(kept ?? ""),
    followsSymlinks: Boolean(flags.follow || !(isRecursive || flags.noFollow)),
    created: new Set<string>(),
  };
  if (flags.parents && (await call.find(flags.directory?.at(-1) ?? operands.at(-1) ?? ""))?.type !== "directory")
    throw invalid("with --parents, the destination must be a directory");
  const naming = flags.parents && { nameOf: (source: string) => source.replace(/^\/+/, "") };
  for (const { source, dest } of await pairsOf(call, operands, flags, naming)) {
    const how = copying.followsSymlinks ? "stat" : "lstat";
    const info = await call.attempt(`cannot stat '${source}'`, () => call.require(source, how));
    if (!info) continue;
    await call.attempt(`cannot create '${dest}'`, async () => {
      const isDirectory = info.type === "directory";
      if (isDirectory && !isRecursive) return call.fail(`-r not specified; omitting directory '${source}'`);
      const path = flags.parents ? await call.locate(dest) : await destinationPath(call, dest, isDirectory);
      if (isDirectory && isWithin(await canonical(call, path), await canonical(call, info.path)))
        return call.fail(`cannot copy a directory, '${source}', into itself, '${dest}'`);
      await copyTree(copying, { source, dest, info, path });
    });
  }
};
