import { invalid } from "../../../../fs/errors.ts";
import { compareText } from "../../../../fs/paths.ts";
import type { FileInfo } from "../../../../fs/types.ts";
import { wholeNumber } from "../../../flags.ts";
import type { Program } from "../../call.ts";
import { below, lastName } from "../../posix-paths.ts";
import { fullTime } from "../dates.ts";
import { NO_COLOR, refuseColor } from "../no-color.ts";
import { wholeLinesOf } from "../text/lines.ts";
import { wildcards } from "../wildcards.ts";
import { type Change, changesBetween, hunksOf, normalFormat, unifiedFormat } from "./changes.ts";

const OPTIONS = {
  ...NO_COLOR,
  unified: "u",
  context: "U=",
  unifiedLong: "unified=?",
  brief: "q|brief",
  reportSame: "s|report-identical-files",
  recursive: "r|recursive",
  absentIsEmpty: "N|new-file",
  exclude: "x|exclude=",
  label: "L|label=",
  text: "a|text",
  ignoreCase: "i|ignore-case",
  ignoreSpace: "w|ignore-all-space",
  ignoreSpaceChange: "b|ignore-space-change",
  ignoreTrailingSpace: "Z|ignore-trailing-space",
  ignoreBlankLines: "B|ignore-blank-lines",
  stripCr: "strip-trailing-cr",
  alwaysSo: "normal|d|minimal",
};

type Flags = Partial<Record<keyof typeof OPTIONS, string[]>>;

interface Side {
  name: string;
  /** `null` for a file that `-N` takes as empty. */
  info: FileInfo | null;
}

/** What is compared of a line. */
function keyOf(line: string, flags: Flags): string {
  let key = flags.ignoreCase ? line.toLowerCase() : line;
  if (flags.ignoreTrailingSpace || flags.ignoreSpaceChange) key = key.trimEnd();
  if (flags.ignoreSpace || flags.ignoreSpaceChange) key = key.replace(/\s+/g, flags.ignoreSpace ? "" : " ");
  return key;
}

/** The differences between two texts, without a heading. */
function differences(texts: string[], flags: Flags, context: number | undefined): string {
  const [a = [], b = []] = texts.map((text) => wholeLinesOf(flags.stripCr ? text.replaceAll("\r\n", "\n") : text));
  const keys = (lines: string[]) => lines.map((line) => keyOf(line, flags));
  const changes = changesBetween(keys(a), keys(b));
  const matters = (change: Change) =>
    !flags.ignoreBlankLines ||
    [...a.slice(change.old.start, change.old.end), ...b.slice(change.new.start, change.new.end)].some(
      (line) => keyOf(line, flags).replace("\n", "") !== "",
    );
  if (context === undefined)
    return changes
      .filter(matters)
      .map((change) => normalFormat(change, a, b))
      .join("");
  const hunks = hunksOf(changes, context, a.length).filter((hunk) => hunk.changes.some(matters));
  return hunks.map((hunk) => unifiedFormat(hunk, a, b)).join("");
}

const shownName = (name: string) => (/[\s"\\]/.test(name) ? JSON.stringify(name) : name);
const kindOf = ({ type, size }: FileInfo) =>
  type === "directory" ? "directory" : `regular ${size ? "" : "empty "}file`;

export const diff: Program = async (args, call) => {
  call.failureStatus = 2;
  if (args.some((arg) => /^(-[qsi]*c[qsi]*|--context|--version)$/.test(arg))) return call.delegate(args);
  const { flags, operands } = call.parse(args, OPTIONS);
  refuseColor(flags);
  if (operands.length !== 2) throw invalid("give two files or directories");
  const given = flags.context?.at(-1) ?? (flags.unifiedLong?.at(-1) || undefined);
  const context = wholeNumber("unified", given) ?? (flags.unified || flags.unifiedLong ? 3 : undefined);
  const isExcluded = wildcards(flags.exclude);
  const switches = args
    .filter((arg) => !operands.includes(arg))
    .map((arg) => (/[^\w./-]/.test(arg) ? `'${arg}'` : arg));

  function differ(report: string): void {
    call.print(report);
    call.status ||= 1;
  }

  async function compareFiles(a: Side, b: Side, isNested: boolean): Promise<void> {
    const read = ({ name, info }: Side) => (info ? call.attempt(name, () => call.readText(name)) : "");
    const [left, right] = [await read(a), await read(b)];
    if (left === undefined || right === undefined) return;
    const [nameA = a.name, nameB = b.name] = flags.label ?? [];
    const isBinary = !flags.text && (left.includes("\0") || right.includes("\0"));
    const report = left === right ? "" : isBinary ? "differ" : differences([left, right], flags, context);
    if (report === "") return flags.reportSame && call.print(`Files ${nameA} and ${nameB} are identical\n`);
    if (flags.brief || isBinary)
      return differ(`${flags.brief ? "Files" : "Binary files"} ${nameA} and ${nameB} differ\n`);
    if (isNested) call.print(`${["diff", ...switches, shownName(a.name), shownName(b.name)].join(" ")}\n`);
    const title = ({ name, info }: Side, i: number) =>
      flags.label?.[i] ?? `${shownName(name)}\t${fullTime(info?.updatedAt ?? 0)}`;
    differ(`${context === undefined ? "" : `--- ${title(a, 0)}\n+++ ${title(b, 1)}\n`}${report}`);
  }

  async function compareDirectories(a: Side, b: Side): Promise<void> {
    const namesIn = async ({ info }: Side) => new Set(info ? (await call.list(info.path)).map(({ name }) => name) : []);
    const [inA, inB] = [await namesIn(a), await namesIn(b)];
    for (const name of [...new Set([...inA, ...inB])].filter((each) => !isExcluded(each)).sort(compareText)) {
      if (flags.absentIsEmpty || (inA.has(name) && inB.has(name)))
        await compare(below(a.name, name), below(b.name, name), true);
      else differ(`Only in ${(inA.has(name) ? a : b).name}: ${name}\n`);
    }
  }

  async function sideAt(name: string): Promise<Side | undefined> {
    const path = name === "-" ? "/dev/stdin" : name;
    return call.attempt(name, async () => ({
      name,
      info: await (flags.absentIsEmpty ? call.find(path) : call.require(path)),
    }));
  }

  async function compare(nameA: string, nameB: string, isNested: boolean): Promise<void> {
    const [a, b] = [await sideAt(nameA), await sideAt(nameB)];
    if (!a || !b) return;
    if (!a.info && !b.info) return call.fail(`${nameA}: No such file or directory`);
    const [isDirA, isDirB] = [(a.info ?? b.info)?.type === "directory", (b.info ?? a.info)?.type === "directory"];
    if (!isDirA && !isDirB) await compareFiles(a, b, isNested);
    else if (isDirA && isDirB) {
      if (flags.recursive || !isNested) await compareDirectories(a, b);
      else call.print(`Common subdirectories: ${nameA} and ${nameB}\n`);
    } else if (isNested && a.info && b.info)
      differ(`File ${nameA} is a ${kindOf(a.info)} while file ${nameB} is a ${kindOf(b.info)}\n`);
    else if (isDirA) await compare(below(nameA, lastName(nameB)), nameB, false);
    else await compare(nameA, below(nameB, lastName(nameA)), false);
  }

  await compare(operands[0] ?? "", operands[1] ?? "", false);
};
