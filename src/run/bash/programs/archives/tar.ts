import type { ExecResult } from "just-bash/browser";
import type { Source } from "../../../../formats/archive/create.ts";
import { extractArchive } from "../../../../formats/archive/extract.ts";
import type { ArchiveEntry } from "../../../../formats/archive/member.ts";
import { listArchive } from "../../../../formats/archive/read.ts";
import { invalid } from "../../../../fs/errors.ts";
import { wholeNumber } from "../../../flags.ts";
import type { Call } from "../../call.ts";
import { joinPath, locate } from "../../posix-paths.ts";
import {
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
import { matcher } from "./member-patterns.ts";

const FLAGS = {
  create: "c|create",
  extract: "x|extract|get",
  list: "t|list",
  file: "f|file=",
  directory: "C|directory=",
  gzip: "z|gzip|gunzip",
  auto: "a|auto-compress",
  verbose: "v|verbose",
  stdout: "O|to-stdout",
  keep: "k|keep-old-files",
  strip: "strip-components|strip=",
  exclude: "exclude=",
  alwaysSo: "p|preserve-permissions|no-same-owner|overwrite|wildcards",
};

/** `tar czf a.tgz`: the first word holds the letters, and their values follow in order. */
function withDashes([first = "", ...rest]: string[]): string[] {
  if (first.startsWith("-")) return [first, ...rest];
  const options = [...first].flatMap((letter) => [`-${letter}`, ...("fC".includes(letter) ? rest.splice(0, 1) : [])]);
  return [...options, ...rest];
}

function longLine(entry: ArchiveEntry): string {
  const kind = { file: "-", directory: "d", symlink: "l", hardlink: "h" }[entry.type];
  const bits = [..."rwxrwxrwx"].map((letter, i) => (entry.mode & (0o400 >> i) ? letter : "-")).join("");
  const link = entry.target ? ` -> ${entry.target}` : "";
  return `${kind}${bits} 0/0 ${String(entry.size).padStart(15)} ${shownTime(entry)} ${shownName(entry)}${link}`;
}

function directoryAt(call: Call, dir: string, operand: string): Promise<string> {
  return locate(call.files, joinPath(dir, operand && `${operand}/`));
}

export async function tar(args: string[], call: Call): Promise<ExecResult> {
  const { flags, operands, inOrder } = call.parse(withDashes(args), FLAGS);
  if ([flags.create, flags.extract, flags.list].filter(Boolean).length !== 1)
    throw invalid("give one of -c, -x and -t");
  const name = flags.file?.at(-1) ?? "-";
  const excludes = matcher(flags.exclude?.map((pattern) => pattern.replace(/^\/|\/$/g, "")) ?? [], true);
  const isExcluded = ({ path }: Named) => excludes(path);

  if (flags.create) {
    if (operands.length === 0) throw invalid("name something to archive");
    // Each `-C` holds for the names after it.
    let dir = call.cwd;
    const sources: Source[] = [];
    for (const { name: option, value } of inOrder) {
      if (option === "directory") dir = await directoryAt(call, dir, value);
      else if (option === undefined) sources.push(await sourceAt(call, dir, value));
    }
    const format = flags.gzip || (flags.auto && /\.t?gz$/.test(name)) ? "tar.gz" : "tar";
    const describe = flags.verbose && shownName;
    return pack(call, { archive: name, format, sources, recursive: true, isExcluded, describe });
  }

  if (flags.directory?.[1] !== undefined) throw invalid("-C can be given only once, except with -c");
  const dir = await directoryAt(call, call.cwd, flags.directory?.[0] ?? ".");
  const archive = await archiveAt(name, call);
  const filter = await selection(archive, operands, isExcluded);
  if (flags.list) {
    const entries = (await listArchive(archive.fs, archive.path)).filter(filter);
    return printed(entries.map(flags.verbose ? longLine : shownName));
  }
  if (flags.stdout) return printMembers(archive, filter);
  const stripComponents = wholeNumber("strip-components", flags.strip?.at(-1));
  const options = { filter, stripComponents, overwrite: !flags.keep };
  const entries = await extractArchive(archive.fs, archive.path, dir, options);
  return printed(flags.verbose ? entries.map(shownName) : []);
}
