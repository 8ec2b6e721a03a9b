import { diffArrays } from "diff";
import { invalid } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { isBlank, isOffsideLanguage, type Surroundings, surveyor } from "./nesting.ts";
import { indentsFor, type LineEdit, type Setting } from "./reindent.ts";
import type { Splice, TextFile } from "./text-file.ts";

const surveyors = new WeakMap<TextFile, ReturnType<typeof surveyor>>();

export function surroundingsIn(file: TextFile, start: number, end: number): Surroundings {
  const survey = surveyors.get(file) ?? surveyor(file.text);
  surveyors.set(file, survey);
  return survey(start, end);
}

const trailingOf = (line: string) => line.slice(line.trimEnd().length);
const tokensOf = (line: string): string[] => line.trim().match(/\s+|\S+/g) ?? [];

export function inDoubt(file: TextFile, at: number, what: string) {
  const reason = `the whitespace of the old text differs from the file's at line ${file.lineAt(at)}, so ${what} is in doubt`;
  return invalid(reason, file.path, "Read those lines, and give both texts with the file's own whitespace.");
}

/** The whole lines that hold `[start, end)`, without the last one's ending. */
export function linesAround(text: string, start: number, end: number): { from: number; to: number } {
  const feed = text.indexOf("\n", end);
  const to = feed < 0 ? text.length : Math.max(end, text[feed - 1] === "\r" ? feed - 1 : feed);
  return { from: start === 0 ? 0 : text.lastIndexOf("\n", start - 1) + 1, to };
}

/** For each new line, the index of the old line that it repeats. Space at the end of a line does not count. */
function sourcesOf({ given, wanted }: LineEdit): (number | undefined)[] {
  const trimmed = (lines: string[]) => lines.map((line) => line.trimEnd());
  const changes = diffArrays(trimmed(given), trimmed(wanted), { maxEditLength: LIMITS.diffEdits }) ?? [];
  let next = 0;
  return changes.flatMap(({ added, removed, count }) => {
    if (!added) next += count;
    return removed ? [] : Array.from({ length: count }, (_, i) => (added ? undefined : next - count + i));
  });
}

/** How many tokens two lines start with and end with alike. */
function sharedEnds(a: string[], b: string[]): [number, number] {
  const most = Math.min(a.length, b.length);
  let [head, tail] = [0, 0];
  while (head < most && a[head] === b[head]) head++;
  while (head + tail < most && a.at(-1 - tail) === b.at(-1 - tail)) tail++;
  return [head, tail];
}

/** `wanted`, with the file's own spacing in the parts that it shares with `given`. Nothing if they cannot be told. */
function respaced(given: string, actual: string, wanted: string): string | undefined {
  const [old, real, next] = [tokensOf(given), tokensOf(actual), tokensOf(wanted)];
  const trailing = trailingOf(trailingOf(given) === trailingOf(wanted) ? actual : wanted);
  if (old.length === next.length)
    return next.map((token, i) => (token === old[i] ? real[i] : token)).join("") + trailing;
  const [head, tail] = sharedEnds(old, next);
  const middleOf = (tokens: string[]) => tokens.slice(head, tokens.length - tail);
  const isReused = middleOf(old).some((token) => !isBlank(token) && middleOf(next).includes(token));
  if (isReused && middleOf(old).join("") !== middleOf(real).join("")) return undefined;
  return [...real.slice(0, head), ...middleOf(next), ...real.slice(real.length - tail), trailing].join("");
}

/** Each new line without its indentation. A line that the caller left alone is as the file has it. */
function bodiesOf(edit: LineEdit, sources: (number | undefined)[], isStrict: boolean): (string | undefined)[] {
  const { given, actual, wanted } = edit;
  const addsTrailing = given.some((line, i) => trailingOf(line) !== "" && trailingOf(actual[i] ?? "") === "");
  const kept = new Set(sources);
  const changed = [...given.keys()].filter((i) => !kept.has(i) && !isBlank(given[i] ?? ""));
  const taken = new Set<number>();
  const bodies = wanted.map((line, j): string | undefined => {
    const same = sources[j] ?? changed.find((i) => given[i]?.trim() === line.trim());
    if (same === undefined) return (addsTrailing ? line.trimEnd() : line).trimStart();
    taken.add(j);
    return actual[same]?.trimStart();
  });
  for (const i of changed) {
    const [old = "", real = ""] = [given[i], actual[i]];
    // In a string, and in YAML's text without quotes, the spaces between words are content.
    const isContent = isStrict || /["'`]/.test(old);
    if (!isContent || old.trimStart() === real.trimStart() || wanted.some((line) => line.trim() === old.trim()))
      continue;
    const words = new Set(old.trim().split(/\s+/));
    const likeness = wanted.map((line, j) =>
      taken.has(j) ? 0 : tokensOf(line).filter((token) => words.has(token)).length,
    );
    const best = Math.max(0, ...likeness);
    if (best === 0) continue;
    const j = likeness.indexOf(best);
    bodies[j] = respaced(old, real, wanted[j] ?? "");
    taken.add(j);
  }
  return bodies;
}

/**
 * Puts `wanted` in place of the text at `[start, end)`, which is `given` but for whitespace. Lines that are in both stay
 * byte for byte, and the others are indented as the file is. `EINVAL` if there is more than one way to do that.
 */
export function fitLines(file: TextFile, start: number, end: number, given: string[], wanted: string[]): Splice {
  const { text, path } = file;
  const { from, to } = linesAround(text, start, end);
  const [lead, rest] = [text.slice(from, start), text.slice(end, to)];
  const [startsLine, endsLine] = [isBlank(lead), isBlank(rest)];
  const span = { start: startsLine ? from : start, end: endsLine ? to : end };
  const found = text.slice(span.start, span.end);
  const [actual, endings] = [found.split(/\r?\n/), found.match(/\r?\n/g) ?? []];
  const edit = {
    given: given.map((line, i) => (i === 0 && !startsLine ? line.trimStart() : line)),
    actual,
    wanted: wanted.map((line, i) => (i === 0 && !startsLine ? line.trimStart() : line)),
    startsLine,
  };
  const isStrict = isOffsideLanguage(path);
  const sources = sourcesOf(edit);
  const bodies = bodiesOf(edit, sources, isStrict);
  if (bodies.includes(undefined)) throw inDoubt(file, start, "the spacing of the new text");

  const indented = (indents: string[]) =>
    bodies.map((body, j) => {
      const source = sources[j];
      return body ? (indents[j] ?? "") + body : source === undefined ? "" : (actual[source] ?? "");
    });
  const setting: Setting = {
    around: surroundingsIn(file, from, to),
    isStrict,
    lines: text.slice(from, to).split(/\r?\n/),
    linesWith: (indents) => `${startsLine ? "" : lead}${indented(indents).join("\n")}${rest}`.split("\n"),
  };
  const indents = indentsFor(edit, setting);
  const lines = indents && indented(indents);
  const moves = (source: number | undefined, j: number) => source !== undefined && lines?.[j] !== actual[source];
  if (!lines || sources.some(moves)) throw inDoubt(file, start, "the indentation of the new text");

  // Space after the last old line lies outside what was asked for, so it stays when that line changes.
  const last = lines.at(-1) ?? "";
  const isLastNew = sources[lines.length - 1] === undefined && !sources.includes(actual.length - 1);
  const trailing = endsLine && isLastNew && !isStrict && /[^\s\\]$/.test(last) ? trailingOf(actual.at(-1) ?? "") : "";
  const ending = (j: number) =>
    j === lines.length - 1 ? trailing : (endings[sources[j] ?? -1] ?? file.lineEndingAt(start));
  return { ...span, text: lines.map((line, j) => line + ending(j)).join("") };
}
