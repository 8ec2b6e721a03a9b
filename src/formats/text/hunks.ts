import { invalid } from "../../fs/errors.ts";
import { fitLines } from "./fit-lines.ts";
import { isBlank } from "./nesting.ts";
import type { Splice, TextFile } from "./text-file.ts";

/** One change in a V4A diff, which finds its place by the lines around it and not by a number. */
interface Hunk {
  /** Lines above the change, such as the heads of its class and its function. */
  anchors: string[];
  lines: { sign: string; text: string }[];
  isAtEnd: boolean;
}

const HINT = "Read the file, and copy its lines exactly.";
const squashed = (line: string) => line.trim().replace(/\s+/g, " ").normalize("NFC");
/** From the strictest. The first that finds a place decides. */
const COMPARISONS = [(line: string) => line, (line: string) => line.trimEnd(), squashed];

function parseHunks(diff: string, path: string): Hunk[] {
  const hunks: Hunk[] = [{ anchors: [], lines: [], isAtEnd: false }];
  for (const line of diff.replace(/(\r?\n)+$/, "").split(/\r?\n/)) {
    if (line.startsWith("@@") && hunks.at(-1)?.lines.length) hunks.push({ anchors: [], lines: [], isAtEnd: false });
    const hunk = hunks.at(-1) as Hunk;
    if (line.startsWith("@@"))
      hunk.anchors.push(...[line.replace(/^@@( -[\d,]+ \+[\d,]+ @@)?/, "").trim()].filter(Boolean));
    else if (line.trim() === "*** End of File") hunk.isAtEnd = true;
    else if (/^([ +-]|$)/.test(line)) hunk.lines.push({ sign: line[0] ?? " ", text: line.slice(1) });
    else if (!line.startsWith("\\ No newline")) {
      throw invalid(
        `the diff has a line with no sign, ${JSON.stringify(line.slice(0, 80))}`,
        path,
        "Start each line with a space, + or -.",
      );
    }
  }
  const changing = hunks.filter(({ lines }) => lines.some(({ sign }) => sign !== " "));
  if (changing.length === 0) throw invalid("the diff changes nothing", path, "Mark lines with + or -.");
  return changing;
}

const sideOf = ({ lines }: Pick<Hunk, "lines">, without: string) =>
  lines.filter(({ sign }) => sign !== without).map(({ text }) => text);

/** The lines of a file, and how to find a hunk among them. */
class Lines {
  readonly all: string[];
  /** Where each line starts, and where the text ends. */
  readonly starts = [0];
  readonly #compared: string[][] = [];

  constructor(readonly file: TextFile) {
    const whole = file.text.match(/[^\n]*\n|[^\n]+/g) ?? [];
    for (const line of whole) this.starts.push((this.starts.at(-1) ?? 0) + line.length);
    this.all = whole.map((line) => line.replace(/\r?\n$/, ""));
  }

  /** Every line from `from` at which `wanted` starts, by the strictest comparison that finds one. */
  placesOf(wanted: string[], from: number, isAtEnd = false): number[] {
    const last = this.all.length - wanted.length;
    for (const [level, compare] of COMPARISONS.entries()) {
      this.#compared[level] ??= this.all.map(compare);
      const [have, want, places] = [this.#compared[level], wanted.map(compare), [] as number[]];
      for (let at = Math.max(from, isAtEnd ? last : 0); at <= last; at++) {
        if (want.every((line, i) => have[at + i] === line)) places.push(at);
      }
      if (places.length > 0) return places;
    }
    return [];
  }

  /** The lines from `from` that an anchor names. It may give only the start of one. */
  anchoredBy(anchor: string, from: number): number[] {
    this.#compared[2] ??= this.all.map(squashed);
    const [have, want] = [this.#compared[2], squashed(anchor)];
    const where = (fits: (line: string) => boolean) =>
      have.flatMap((line, at) => (at >= from && fits(line) ? [at] : []));
    const whole = where((line) => line === want);
    return whole.length > 0
      ? whole
      : where((line) => line.startsWith(want) && !/\w\w/.test(line.slice(want.length - 1, want.length + 1)));
  }

  /** Puts `added` in place of the lines `[from, to)`. A file that ends without a line break still does. */
  replacing(from: number, to: number, added: string[]): Splice {
    const { file } = this;
    let [start = 0, end = 0] = [this.starts[from], this.starts[to]];
    let text = added.map((line) => `${line}\n`).join("");
    if (to === this.all.length && /[^\n]$/.test(file.text.slice(-1))) {
      if (from === to) text = `\n${text}`;
      else if (added.length === 0 && from > 0) start = (this.starts[from - 1] ?? 0) + (this.all[from - 1]?.length ?? 0);
      text = text.slice(0, -1);
    }
    return { start, end, text: file.withLineEndings(text, start) };
  }
}

/** Every line at which the hunk could start, if it comes after line `from`. */
function placesOf(lines: Lines, hunk: Hunk, from: number): number[] {
  const old = sideOf(hunk, "+");
  if (old.length === 0 && (hunk.isAtEnd || lines.all.length === 0)) return [lines.all.length];
  // Each outer anchor narrows the search. The innermost picks the first place below it.
  let [heads, below] = [[] as number[], from];
  for (const anchor of hunk.anchors) {
    const found = lines.anchoredBy(anchor, below);
    if (found.length === 0) continue;
    heads = heads.length > 0 ? heads.flatMap((head) => found.find((at) => at > head) ?? []) : found;
    below = heads[0] ?? below;
  }
  if (old.length === 0) return heads.map((head) => head + 1);
  const places = lines.placesOf(old, below, hunk.isAtEnd);
  return heads.length === 0 ? places : [...new Set(heads.flatMap((head) => places.find((at) => at >= head) ?? []))];
}

function placeOf(lines: Lines, hunk: Hunk, from: number): number {
  const later = placesOf(lines, hunk, from);
  const [place, ...others] = later.length > 0 ? later : placesOf(lines, hunk, 0);
  const [first] = sideOf(hunk, "+").filter((line) => !isBlank(line));
  const name = `the hunk at ${JSON.stringify((first ?? sideOf(hunk, "-")[0] ?? "").trim().slice(0, 80))}`;
  if (place === undefined) {
    const hint = first ? HINT : "Give some unchanged lines around it, or end it with *** End of File.";
    throw invalid(`${name} ${first ? "was not found" : "does not say where it goes"}`, lines.file.path, hint);
  }
  if (others.length === 0) return place;
  const numbers = [place, ...others].slice(0, 20).map((at) => at + 1);
  const hint = "Give more unchanged lines, or name its function or class after @@.";
  throw invalid(`${name} fits at lines ${numbers.join(", ")}`, lines.file.path, hint);
}

/** One splice for each run of changed lines, so that the lines between them are not touched. */
function exactSplices(lines: Lines, hunk: Hunk, place: number): Splice[] {
  const splices: Splice[] = [];
  let [from, at, added] = [place, place, [] as string[]];
  for (const { sign, text } of [...hunk.lines, { sign: " ", text: "" }]) {
    if (sign === "+") added.push(text);
    else if (sign === "-") at++;
    else {
      if (at > from || added.length > 0) splices.push(lines.replacing(from, at, added));
      [from, at, added] = [at + 1, at + 1, []];
    }
  }
  return splices;
}

function splicesOf(lines: Lines, hunk: Hunk, place: number): Splice[] {
  const isSame = (text: string, i: number) => text.trimEnd() === lines.all[place + i]?.trimEnd();
  if (sideOf(hunk, "+").every(isSame) || sideOf(hunk, "-").length === 0) return exactSplices(lines, hunk, place);
  const counts = ({ sign, text }: Hunk["lines"][number]) => sign !== " " || !isBlank(text);
  const skipped = hunk.lines.findIndex(counts);
  const inner = { lines: hunk.lines.slice(skipped, hunk.lines.findLastIndex(counts) + 1) };
  const [given, first] = [sideOf(inner, "+"), place + skipped];
  const last = first + given.length - 1;
  const end = (lines.starts[last] ?? 0) + (lines.all[last]?.length ?? 0);
  return [fitLines(lines.file, lines.starts[first] ?? 0, end, given, sideOf(inner, "-"))];
}

/** What a V4A diff does to a file. As for any edit, whitespace may differ, and a place that is in doubt is `EINVAL`. */
export function patchSplices(file: TextFile, diff: string): Splice[] {
  const lines = new Lines(file);
  let from = 0;
  const splices = parseHunks(diff, file.path)
    .flatMap((hunk) => {
      const place = placeOf(lines, hunk, from);
      from = place + sideOf(hunk, "+").length;
      return splicesOf(lines, hunk, place);
    })
    .sort((a, b) => a.start - b.start);
  const overlap = splices.find(({ start }, i) => start < (splices[i - 1]?.end ?? 0));
  if (overlap) throw invalid(`two hunks change line ${file.lineAt(overlap.start)}`, file.path, "Make them one hunk.");
  return splices;
}
