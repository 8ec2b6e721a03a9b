import type { ExecResult } from "just-bash/browser";
import { extractArchive } from "../../../../formats/archive/extract.ts";
import type { ArchiveEntry } from "../../../../formats/archive/member.ts";
import { listArchive, readMembers } from "../../../../formats/archive/read.ts";
import { invalid, WorkspaceError } from "../../../../fs/errors.ts";
import { basename, resolvePath } from "../../../../fs/paths.ts";
import type { Call } from "../../call.ts";
import {
  type Archive,
  archiveAt,
  type Named,
  pack,
  printed,
  printMembers,
  selection,
  shownName,
  shownTime,
  sourceAt,
} from "./archive-operands.ts";
import { bare, matcher } from "./member-patterns.ts";

const ZIP_FLAGS = {
  recurse: "r|recurse-paths",
  quiet: "q|quiet",
  exclude: "x|exclude=",
  alwaysSo: "y|X|1|2|3|4|5|6|7|8|9",
};
const UNZIP_FLAGS = {
  dir: "d=",
  exclude: "x=",
  list: "l",
  test: "t",
  pipe: "p",
  quiet: "q",
  overwrite: "o",
  never: "n",
};

/** Info-ZIP's `-x a b` takes every word up to the next option. This spells it `-x a -x b`. */
function spreadExclusions(args: readonly string[]): string[] {
  let isExcluding = false;
  return args.flatMap((arg) => {
    if (!arg.startsWith("-")) return isExcluding ? ["-x", arg] : [arg];
    isExcluding = arg === "-x" || arg === "--exclude";
    return isExcluding ? [] : [arg];
  });
}

/** A directory's name ends in a slash, so a pattern for all that it holds leaves it out too. */
function excluding(patterns: readonly string[] = []): (member: Named) => boolean {
  const matches = matcher(patterns.map(bare));
  return ({ path, type }) => matches(shownName({ path: bare(path), type }));
}

export async function zip(args: string[], call: Call): Promise<ExecResult> {
  const { flags, operands } = call.parse(spreadExclusions(args), ZIP_FLAGS);
  const [name, ...given] = operands;
  if (name === undefined || given.length === 0) throw invalid("name the archive, then what goes in it");
  const archive = name === "-" || basename(name).includes(".") ? name : `${name}.zip`;
  const path = await call.locate(archive);
  // Info-ZIP would add to it, so replacing it would lose members that the user expects to stay.
  if (archive !== "-" && (await call.fs.exists(path)))
    throw new WorkspaceError("EEXIST", path, { reason: "cannot add to an archive; remove it first" });
  const sources = await Promise.all(given.map((operand) => sourceAt(call, call.cwd, operand)));
  for (const source of sources) source.name = source.name.replace(/(?<=^|\/)\.(\/|$)/g, "").replace(/\/$/, "");
  return pack(call, {
    archive,
    format: "zip",
    sources,
    recursive: Boolean(flags.recurse),
    isExcluded: excluding(flags.exclude),
    describe: flags.quiet ? undefined : (member) => `  adding: ${shownName(member)}`,
  });
}

function table(entries: ArchiveEntry[]): string[] {
  const length = (size: number) => String(size).padStart(9);
  const total = entries.reduce((sum, { size }) => sum + size, 0);
  return [
    "  Length      Date    Time    Name",
    "---------  ---------- -----   ----",
    ...entries.map((entry) => `${length(entry.size)}  ${shownTime(entry)}   ${shownName(entry)}`),
    "---------                     -------",
    `${length(total)}                     ${entries.length} ${entries.length === 1 ? "file" : "files"}`,
  ];
}

/** Reading a member to its end checks its CRC. */
async function verify({ fs, path }: Archive): Promise<void> {
  for await (const member of readMembers(fs, path)) if (member.type === "file") for await (const _ of member.content());
}

export async function unzip(args: string[], call: Call): Promise<ExecResult> {
  const { flags, operands } = call.parse(spreadExclusions(args), UNZIP_FLAGS);
  const [given, ...names] = operands;
  if (given === undefined) throw invalid("name the archive");
  const isFile = (name: string) => call.fs.fileExists(resolvePath(call.cwd, name));
  const name = !(await isFile(given)) && (await isFile(`${given}.zip`)) ? `${given}.zip` : given;
  const archive = await archiveAt(name, call);
  const isSelected = await selection(archive, names, excluding(flags.exclude));
  const heading = flags.quiet ? [] : [`Archive:  ${name}`];
  if (flags.pipe) return printMembers(archive, isSelected);
  if (flags.list)
    return printed([...heading, ...table((await listArchive(archive.fs, archive.path)).filter(isSelected))]);
  if (flags.test) {
    await verify(archive);
    return printed([...heading, `No errors detected in compressed data of ${name}.`]);
  }

  const dir = await call.locate(flags.dir?.at(-1) ?? ".");
  const present = new Set<string>();
  for (const entry of flags.overwrite ? [] : await listArchive(archive.fs, archive.path)) {
    const path = resolvePath(dir, entry.path);
    if (entry.type === "directory" || !isSelected(entry) || !(await call.fs.exists(path))) continue;
    if (!flags.never) throw new WorkspaceError("EEXIST", path, { reason: "already exists (-o replaces, -n skips)" });
    present.add(entry.path);
  }
  const filter = (entry: ArchiveEntry) => isSelected(entry) && !present.has(entry.path);
  const entries = await extractArchive(archive.fs, archive.path, dir, { filter, overwrite: Boolean(flags.overwrite) });
  const prefix = flags.dir?.at(-1)?.replace(/\/?$/, "/") ?? "";
  const line = (entry: ArchiveEntry) =>
    `${entry.type === "directory" ? "   creating" : "  inflating"}: ${prefix}${shownName(entry)}`;
  return printed(flags.quiet ? [] : [...heading, ...entries.map(line)]);
}
