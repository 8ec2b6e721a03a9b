import type { ExecResult } from "just-bash/browser";
import { extractArchive } from "../../formats/archive/extract.ts";
import type { ArchiveEntry } from "../../formats/archive/member.ts";
import { listArchive } from "../../formats/archive/read.ts";
import { invalid } from "../../fs/errors.ts";
import { parseFlags } from "../flags.ts";
import {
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

export async function tar(args: string[], call: Invocation): Promise<ExecResult> {
  const { flags, operands } = parseFlags(withDashes(args), FLAGS);
  if ([flags.create, flags.extract, flags.list].filter(Boolean).length !== 1)
    throw invalid("give one of -c, -x and -t");
  if (flags.directory?.[1] !== undefined) throw invalid("-C can be given only once");
  const name = flags.file?.at(-1) ?? "-";
  const dir = resolvePath(call.cwd, flags.directory?.[0] ?? ".");
  const isExcluded = matcher(flags.exclude, true);

  if (flags.create) {
    if (operands.length === 0) throw invalid("name something to archive");
    const format = flags.gzip || (flags.auto && /\.t?gz$/.test(name)) ? "tar.gz" : "tar";
    const describe = flags.verbose && ((member: string) => member);
    return pack(call, {
      archive: name,
      format,
      dir,
      sources: operands,
      keep: (member) => !isExcluded(member),
      describe,
    });
  }

  const archive = archiveAt(name, call);
  const filter = await selection(archive, operands, isExcluded);
  if (flags.list) {
    const entries = (await listArchive(archive.fs, archive.path)).filter(filter);
    return printed(entries.map(flags.verbose ? longLine : shownName));
  }
  if (flags.stdout) return printMembers(archive, filter);
  const options = { filter, stripComponents: Number(flags.strip?.at(-1) ?? 0), overwrite: !flags.keep };
  const entries = await extractArchive(archive.fs, archive.path, dir, options);
  return printed(flags.verbose ? entries.map(shownName) : []);
}
