import { byName } from "../../../../fs/listing.ts";
import { compareText } from "../../../../fs/paths.ts";
import type { FileInfo } from "../../../../fs/types.ts";
import type { Program } from "../../call.ts";
import { below } from "../../posix-paths.ts";
import { fullTime } from "../dates.ts";
import { NO_COLOR, refuseColor } from "../no-color.ts";
import { humanSize } from "../sizes.ts";
import { wildcards } from "../wildcards.ts";
import { modeText } from "./modes.ts";

const OPTIONS = {
  ...NO_COLOR,
  all: "a|all",
  almostAll: "A|almost-all",
  itself: "d|directory",
  classify: "F|classify",
  slash: "p",
  human: "h|human-readable",
  long: "l",
  fullTime: "full-time",
  recursive: "R|recursive",
  reverse: "r|reverse",
  bySize: "S",
  byTime: "t",
  byVersion: "v",
  ignore: "I|ignore=",
  directoriesFirst: "group-directories-first",
  alwaysSo: "1",
};
const HALF_A_YEAR_MS = 15_778_476_000;
const ORDERS: Record<string, (a: FileInfo, b: FileInfo) => number> = {
  bySize: (a, b) => b.size - a.size,
  byTime: (a, b) => b.updatedAt - a.updatedAt,
  byVersion: (a, b) => compareVersions(a.name, b.name),
};

/** Runs of digits count as numbers. */
export function compareVersions(a: string, b: string): number {
  const padded = (text: string) => text.replace(/\d+/g, (digits) => digits.padStart(30, "0"));
  return compareText(padded(a), padded(b));
}

/** The character that `-F` puts after a name. */
export function indicator({ type, mode }: FileInfo): string {
  return { directory: "/", symlink: "@", file: mode & 0o111 ? "*" : "" }[type];
}

function shortTime(time: number): string {
  const [, day = "", month, year, clock = ""] = new Date(time).toUTCString().split(" ");
  const isRecent = Math.abs(Date.now() - time) < HALF_A_YEAR_MS;
  return `${month} ${day.replace(/^0/, " ")} ${isRecent ? clock.slice(0, 5) : ` ${year}`}`;
}

export const ls: Program = async (args, call) => {
  call.failureStatus = 2;
  const { flags, operands, inOrder } = call.parse(args, OPTIONS);
  refuseColor(flags);
  const isLong = flags.long || flags.fullTime;
  const order = ORDERS[inOrder.findLast(({ name }) => name?.startsWith("by"))?.name ?? ""];
  const isIgnored = wildcards(flags.ignore);
  let hasPrinted = false;

  function sorted(entries: FileInfo[]): FileInfo[] {
    entries.sort((a, b) => (order?.(a, b) || byName(a, b)) * (flags.reverse ? -1 : 1));
    const rank = ({ type }: FileInfo) => Number(type !== "directory");
    return flags.directoriesFirst ? entries.sort((a, b) => rank(a) - rank(b)) : entries;
  }

  function print(entries: FileInfo[]): void {
    const sizes = entries.map(({ size, target }) => (flags.human ? humanSize : String)(target?.length ?? size));
    const width = sizes.reduce((widest, size) => Math.max(widest, size.length), 0);
    for (const [i, entry] of entries.entries()) {
      const { name, type, target, updatedAt } = entry;
      const time = (flags.fullTime ? fullTime : shortTime)(updatedAt);
      if (isLong) call.print(`${modeText(entry)} 1 user user ${sizes[i]?.padStart(width)} ${time} `);
      if (isLong && type === "symlink") call.print(`${name} -> ${target ?? "?"}\n`);
      else call.print(`${name}${flags.classify || (flags.slash && type === "directory") ? indicator(entry) : ""}\n`);
      hasPrinted = true;
    }
  }

  async function list(dir: FileInfo, isHeaded: boolean): Promise<void> {
    if (isHeaded) call.print(`${hasPrinted ? "\n" : ""}${dir.name}:\n`);
    hasPrinted = true;
    const held = (await call.attempt(`cannot open directory '${dir.name}'`, () => call.list(dir.path))) ?? [];
    const shown = held.filter(
      ({ name }) => (flags.all || flags.almostAll || !name.startsWith(".")) && !isIgnored(name),
    );
    const dots = flags.all ? [".", ".."].map((name) => ({ ...dir, name })) : [];
    const kib = shown.reduce((sum, { size }) => sum + Math.ceil(size / 1024), 0);
    if (isLong) call.print(`total ${flags.human ? humanSize(kib * 1024) : kib}\n`);
    print(sorted([...dots, ...shown]));
    for (const entry of flags.recursive ? sorted(shown) : [])
      if (entry.type === "directory") await list({ ...entry, name: below(dir.name, entry.name) }, true);
  }

  const named: FileInfo[] = [];
  for (const name of operands.length > 0 ? operands : ["."]) {
    const info = await call.attempt(`cannot access '${name}'`, () => call.require(name, "lstat"));
    const isFollowed = info?.type === "symlink" && !(isLong || flags.itself || flags.classify);
    const target = isFollowed ? await call.find(name) : null;
    if (info) named.push({ ...(target?.type === "directory" ? target : info), name });
  }
  const isListed = ({ type }: FileInfo) => type === "directory" && !flags.itself;
  print(sorted(named.filter((info) => !isListed(info))));
  for (const dir of sorted(named.filter(isListed))) await list(dir, operands.length > 1 || Boolean(flags.recursive));
};
