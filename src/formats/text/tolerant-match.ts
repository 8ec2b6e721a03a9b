import { escapeLiteral, inAnyForm } from "../../search/query.ts";
import { fitLines, inDoubt, linesAround } from "./fit-lines.ts";
import { isBlank } from "./nesting.ts";
import { collectSplices, type Splice, type TextFile } from "./text-file.ts";

const SPACE = "[^\\S\\n]";

const linesOf = (text: string) => text.split(/\r?\n/);

/**
 * Matches the words of `search` with any space between them. Space at its edges is not part of the match, but must be
 * there: `x = 1` and a line break is not the start of `x = 10`. Nor does a match start or end inside a word.
 */
function patternOf(search: string): RegExp {
  const wordsOf = (line: string) => line.trim().split(/\s+/);
  const words = linesOf(search.trim())
    .map((line) => wordsOf(line).map((word) => inAnyForm(escapeLiteral(word))))
    .map((line, i) => (i > 0 && line[0] !== "" ? `${SPACE}*` : "") + line.join(`${SPACE}+`))
    .join(`${SPACE}*\\n`);
  const tail = search.slice(search.trimEnd().length);
  const before = /^\s/.test(search) ? "(?<!\\S)" : /^\w/.test(search) ? "(?<!\\w)" : "";
  const after = tail.includes("\n") ? `(?=${SPACE}*(?:\\n|$))` : tail ? "(?!\\S)" : /\w$/.test(search) ? "(?!\\w)" : "";
  return new RegExp(before + words + after, "gu");
}

/** The places that differ from `search` only in the amount and kind of space within or around lines. */
export function tolerantMatches(file: TextFile, search: string): Splice[] {
  if (isBlank(search)) return [];
  return collectSplices(file, file.text.matchAll(patternOf(search)), ({ index, 0: text }) => ({
    start: index,
    end: index + text.length,
    text,
  }));
}

/** How many blank lines `lines` starts with, up to `most`. */
function blanksIn(lines: string[], most = lines.length): number {
  const first = lines.findIndex((line) => !isBlank(line));
  return Math.min(most, first < 0 ? lines.length : first);
}

/** Replaces one of the `tolerantMatches` of `search`. `EINVAL` if the new text could be meant in more than one way. */
export function tolerantSplice(file: TextFile, { start, end }: Splice, search: string, replacement: string): Splice {
  const [old, next] = [linesOf(search), linesOf(replacement)];
  // Blank lines at the edges are context, and are left as the file has them.
  const [head, tail] = [blanksIn(old), blanksIn(old.toReversed())];
  const { from, to } = linesAround(file.text, start, end);
  if (isBlank(replacement)) {
    const isWhole = isBlank(file.text.slice(from, start) + file.text.slice(end, to));
    const ending = /^\r?\n/.exec(file.text.slice(to, to + 2))?.[0] ?? "";
    if (isWhole) return { start: from, end: to + (next.length <= head + tail ? ending.length : 0), text: "" };
    return { start, end, text: file.withLineEndings(replacement, start) };
  }
  const given = old.slice(head, old.length - tail);
  const wanted = next.slice(blanksIn(next, head), next.length - blanksIn(next.toReversed(), tail));
  // The old text ends in the next line's indentation, and the new text changes that.
  if (tail > 0 && next.at(-1) !== old.at(-1) && (old.at(-1) !== "" || isBlank(next.at(-1) ?? ""))) {
    throw inDoubt(file, start, "the indentation of the next line");
  }
  if (!isBlank(file.text.slice(end, to)) && /\s$/.test(search)) wanted.push(wanted.pop()?.trimEnd() ?? "");
  return fitLines(file, start, end, given, wanted);
}
