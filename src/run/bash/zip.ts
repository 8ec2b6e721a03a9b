import type { ExecResult } from "just-bash/browser";
import { extractArchive } from "../../formats/archive/extract.ts";
import type { ArchiveEntry } from "../../formats/archive/member.ts";
import { listArchive, readMembers } from "../../formats/archive/read.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { basename } from "../../fs/paths.ts";
import type { FileInfo } from "../../fs/types.ts";
import { parseFlags, spreadExclusions } from "../flags.ts";
import {
  type Archive,
  archiveAt,
  type Invocation,
  matcher,
  pack,
  printed,
  printMembers,
  selection,
  shownName,
  shownTime,
} from "./archive-operands.ts";
import { resolvePath } from "./file-system.ts";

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

export async function zip(args: string[], call: Invocation): Promise<ExecResult> {
  const { flags, operands } = parseFlags(spreadExclusions(args), ZIP_FLAGS);
  const [name, ...sources] = operands;
  if (name === undefined || sources.length === 0) throw invalid("name the archive, then what goes in it");
  const archive = name === "-" || basename(name).includes(".") ? name : `${name}.zip`;
  const path = resolvePath(call.cwd, archive);
  // Info-ZIP would add to it, so replacing it would lose members that the user expects to stay.
  if (archive !== "-" && (await call.fs.exists(path)))
    throw new WorkspaceError("EEXIST", path, { reason: "cannot add to an archive; remove it first" });
  const isExcluded = matcher(flags.exclude);
  const named = new Set(sources.map((source) => resolvePath(call.cwd, source)));
  const keep = (member: string, entry: FileInfo) =>
    !isExcluded(member) && (Boolean(flags.recurse) || named.has(entry.path));
  const describe = flags.quiet ? undefined : (member: string) => `  adding: ${member}`;
  return pack(call, { archive, format: "zip", dir: call.cwd, sources, keep, describe });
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

export async function unzip(args: string[], call: Invocation): Promise<ExecResult> {
  const { flags, operands } = parseFlags(spreadExclusions(args), UNZIP_FLAGS);
  const [given, ...names] = operands;
  if (given === undefined) throw invalid("name the archive");
  const isFile = (name: string) => call.fs.fileExists(resolvePath(call.cwd, name));
  const name = !(await isFile(given)) && (await isFile(`${given}.zip`)) ? `${given}.zip` : given;
  const archive = archiveAt(name, call);
  const isSelected = await selection(archive, names, matcher(flags.exclude));
  const heading = flags.quiet ? [] : [`Archive:  ${name}`];
  if (flags.pipe) return printMembers(archive, isSelected);
  if (flags.list)
    return printed([...heading, ...table((await listArchive(archive.fs, archive.path)).filter(isSelected))]);
  if (flags.test) {
    await verify(archive);
    return printed([...heading, `No errors detected in compressed data of ${name}.`]);
  }

  const dir = resolvePath(call.cwd, flags.dir?.at(-1) ?? ".");
  const present = new Set<string>();
  for (const entry of flags.overwrite ? [] : await listArchive(archive.fs, archive.path)) {
    const path = resolvePath(dir, entry.path);
    if (entry.type === "directory" || !isSelected(entry) || !(await call.fs.exists(path))) continue;
    if (!flags.never) throw new WorkspaceError("EEXIST", path, { reason: "already exists (-o replaces, -n skips)" });
    present.add(entry.path);
  }
  const filter = (entry: ArchiveEntry) => isSelected(entry) && !present.has(entry.path);
  const entries = await extractArchive(archive.fs, archive.path, dir, { filter, overwrite: Boolean(flags.overwrite) });
  const line = (entry: ArchiveEntry) =>
    `${entry.type === "directory" ? "   creating" : "  inflating"}: ${shownName(entry)}`;
  return printed(flags.quiet ? [] : [...heading, ...entries.map(line)]);
}
