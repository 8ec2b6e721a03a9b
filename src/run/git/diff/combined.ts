import { diffLines } from "../../../search/line-diff.ts";
import { quotedName } from "../names.ts";
import { NO_OID } from "../repo/objects.ts";
import type { Repository } from "../repo/repository.ts";
import { modeText } from "../repo/trees.ts";
import { lines, short } from "../text.ts";
import { contentOf, isBinary, linesIn, type Side } from "./content.ts";
import { startsFunction } from "./patch.ts";

// `diff --cc`: a merge's result against all its parents at once. A set of parents is a number, with a bit for each.

interface Lost {
  text: string;
  parents: number;
}

/** A line of the result, with the parents that lack it and the lines that were dropped just above it. */
interface ResultLine {
  text: string | undefined;
  addedTo: number;
  lost: Lost[];
  isShown: boolean;
}

/** A line that several parents lost in the same place is listed once. */
function joinLost(known: Lost[], texts: string[], parent: number): Lost[] {
  const joined: Lost[][] = [];
  const shared = (start: number, end?: number) =>
    known.slice(start, end).map(({ text, parents }) => ({ text, parents: parents | parent }));
  let at = 0;
  for (const { oldStart, oldEnd, newStart, newEnd } of diffLines(
    known.map(({ text }) => text),
    texts,
  )) {
    joined.push(
      shared(at, oldStart),
      known.slice(oldStart, oldEnd),
      texts.slice(newStart, newEnd).map((text) => ({ text, parents: parent })),
    );
    at = oldEnd;
  }
  return [...joined.flat(), ...shared(at)];
}

/** Runs of the lines that pass `test`, joined where at most `gap` lines lie between. */
function runsOf(
  all: ResultLine[],
  test: (line: ResultLine) => boolean,
  gap: (last: ResultLine) => number,
): [number, number][] {
  const runs: [number, number][] = [];
  all.forEach((line, at) => {
    if (!test(line)) return;
    const run = runs.at(-1);
    if (run && at - run[1] <= gap(all[run[1] - 1] as ResultLine)) run[1] = at + 1;
    else runs.push([at, at + 1]);
  });
  return runs;
}

/** Shows only the places where the result is not simply one parent's version. */
function markShown(all: ResultLine[], everyParent: number, context: number): void {
  // A line that only follows lost ones is itself the first line of context.
  const reach = ({ addedTo }: ResultLine) => (addedTo ? context : Math.max(context - 1, 0));
  for (const [start, end] of runsOf(
    all,
    ({ addedTo, lost }) => addedTo > 0 || lost.length > 0,
    (last) => reach(last) - 1,
  )) {
    const run = all.slice(start, end);
    const sets = new Set(
      run.flatMap(({ addedTo, lost }) => [addedTo, ...lost.map(({ parents }) => parents)]).filter(Boolean),
    );
    if (sets.size === 1 && !sets.has(everyParent)) continue;
    for (const line of all.slice(Math.max(0, start - context), end + reach(run.at(-1) as ResultLine)))
      line.isShown = true;
  }
}

function hunksOf(parents: string[][], result: string[], context: number): string {
  const all: ResultLine[] = [...result, undefined].map((text) => ({ text, addedTo: 0, lost: [], isShown: false }));
  const bits = parents.map((_, n) => 1 << n);
  parents.forEach((parent, n) => {
    for (const { oldStart, oldEnd, newStart, newEnd } of diffLines(parent, result, { byIndent: true })) {
      const first = all[newStart] as ResultLine;
      first.lost = joinLost(first.lost, parent.slice(oldStart, oldEnd), 1 << n);
      for (const line of all.slice(newStart, newEnd)) line.addedTo |= 1 << n;
    }
  });
  markShown(all, 2 ** parents.length - 1, context);

  const countIn = (part: ResultLine[], bit: number) =>
    part.reduce(
      (sum, { text, addedTo, lost }) =>
        sum + Number(text !== undefined && !(addedTo & bit)) + lost.filter(({ parents }) => parents & bit).length,
      0,
    );
  const signed = (set: number, sign: string, text: string) =>
    bits.map((bit) => (set & bit ? sign : " ")).join("") + text.replace(/\n$/, "");
  const fence = "@".repeat(parents.length + 1);
  const starts = [...bits, 0].map((bit) => ({ bit, line: 1 }));
  let [text, done] = ["", 0];
  for (const [start, end] of runsOf(
    all,
    ({ isShown }) => isShown,
    () => 0,
  )) {
    const [skipped, part] = [all.slice(done, start), all.slice(start, end)];
    const ranges = starts.map((side) => {
      const [first, count] = [side.line + countIn(skipped, side.bit), countIn(part, side.bit)];
      side.line = first + count;
      return `${side.bit ? "-" : "+"}${first},${count}`;
    });
    // Git cuts the heading one character short here.
    const heading = skipped
      .findLast((line) => startsFunction(line.text ?? ""))
      ?.text?.slice(0, 40)
      .trimEnd()
      .slice(0, -1);
    const body = part.flatMap((line) => [
      ...line.lost.map((lost) => signed(lost.parents, "-", lost.text)),
      ...(line.text === undefined ? [] : [signed(line.addedTo, "+", line.text)]),
    ]);
    text += lines([`${fence} ${ranges.join(" ")} ${fence}${heading ? ` ${heading}` : ""}`, ...body]);
    done = end;
  }
  return text;
}

export async function combinedPatch(
  repo: Repository,
  path: string,
  parents: (Side | undefined)[],
  result: Side | undefined,
  context: number,
): Promise<string> {
  const [content, ...earlier] = (await Promise.all([result, ...parents].map((side) => contentOf(repo, side)))) as [
    Uint8Array,
    ...Uint8Array[],
  ];
  const header = [
    `diff --cc ${quotedName(repo, path)}`,
    `index ${parents.map((side) => short(side?.oid))}..${short(result?.info ? NO_OID : result?.oid)}`,
  ];
  const [modes, isNew] = [parents.map((side) => modeText(side?.mode)), !parents.some(Boolean)];
  const modeDiffers = parents.some((side) => side?.mode !== result?.mode);
  if (isNew) header.push(`new file mode ${modeText(result?.mode)}`);
  else if (modeDiffers) header.push(result ? `mode ${modes}..${modeText(result.mode)}` : `deleted file mode ${modes}`);
  if ([content, ...earlier].some(isBinary)) return lines([...header, "Binary files differ"]);
  const hunks = result ? hunksOf(earlier.map(linesIn), linesIn(content), context) : "";
  if (!hunks && !modeDiffers && !result?.info) return "";
  const [left, right] = [
    isNew ? "/dev/null" : quotedName(repo, `a/${path}`),
    result ? quotedName(repo, `b/${path}`) : "/dev/null",
  ];
  return lines([...header, `--- ${left}`, `+++ ${right}`]) + hunks;
}
