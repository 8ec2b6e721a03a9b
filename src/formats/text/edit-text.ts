import { invalid } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { inDoubt, linesAround, surroundingsIn } from "./fit-lines.ts";
import { indentOf, isBlank, isOffsideLanguage, misfitsIn, TRIPLE_QUOTE } from "./nesting.ts";
import { assertWholeCharacters, differences, replacements } from "./replace.ts";
import type { Splice, TextFile } from "./text-file.ts";
import { tolerantMatches, tolerantSplice } from "./tolerant-match.ts";

const LINES_NAMED = 20;
/** Checking the indentation of an exact match costs a look at the lines around it. */
const MOST_CHECKED = 200;
/** The line above a block of text in YAML, such as `run: |`. */
const SCALAR_HEAD = /[:-]\s+[|>][-+\d]*(\s+#.*)?$/;
/** Lines that are at home at the margin: a YAML document's marker, a closing bracket, Python's main guard. */
const AT_MARGIN = /^(---\s*$|[)\]}]|if __name__\b)/;

export interface TextEdit {
  splices: Splice[];
  /** How many matches there were, and the lines of the first few. */
  count: number;
  lines: number[];
  isExact: boolean;
  /** The new text leaves the block that its first line is in, which may or may not be meant. */
  leavesBlock: boolean;
}

/** Where `matches` start. A lone match that also fits a little further on, overlapping itself, counts twice. */
function placesOf({ text }: TextFile, matches: Splice[]): number[] {
  const [only, second] = matches;
  if (!only || second) return matches.map(({ start }) => start);
  const again = text.indexOf(text.slice(only.start, only.end), only.start + 1);
  return again >= 0 && again < only.end ? [only.start, again] : [only.start];
}

function ambiguous(path: string, count: number, lines: number[]) {
  const reason = `oldText matches ${count} times, at lines ${lines.join(", ")}${count > lines.length ? "…" : ""}`;
  const error = invalid(reason, path, "Include more of the surrounding text, or pass replaceAll.");
  return Object.assign(error, { details: { lines } });
}

/**
 * One line also matches exactly when some or all of its indentation is left out, and the lines that replace it may then
 * lack the same. `EINVAL` if they plainly do; true if they may.
 */
function checkIndentation(file: TextFile, { start, end, text: added }: Splice): boolean {
  const { text } = file;
  const found = text.slice(start, end);
  const { from, to } = linesAround(text, start, end);
  const [lead, rest] = [text.slice(from, start), text.slice(end, to)];
  if (lead === "" || !isBlank(lead) || isBlank(found)) return false;
  // A second line that matches exactly shows that the caller knows how the file is indented.
  if (/\n[ \t]+\S/.test(found) || (/\n\S/.test(found) && indentOf(found) === "")) return false;

  const [first = "", ...later] = added.split(/\r?\n/);
  const around = surroundingsIn(file, from, to);
  const opensString = !around.startsInString && first.split(TRIPLE_QUOTE).length % 2 === 0;
  const outer = later.filter((line) => !opensString && !isBlank(line) && indentOf(line).length <= lead.length);
  const misfits = (lines: string) => misfitsIn(lines.split(/\r?\n/), around, true);
  // In YAML a key may have no value. Only below the first line does a missing body point to missing indentation.
  const withBodies = later.map((line) => line.replace(/:$/, ": |"));
  const misfitsWith = (shift: string) =>
    misfits([lead + first, ...withBodies.map((line) => shift + line)].join("\n") + rest);
  const [before, asWritten] = [misfits(text.slice(from, to)), misfitsWith("")];
  const isOneLine = isBlank(later.join(""));
  const keepsIndent = indentOf(first) === indentOf(found);
  const movedBy = indentOf(first).length - indentOf(found).length;
  const isSoundMove = isOneLine && (asWritten < before || movedBy % (around.step?.length ?? 4) === 0);
  // Lines that fit where they are, and would not if they were moved in as the first is, have their true indentation.
  const isProven = asWritten <= before && (isSoundMove || (keepsIndent && misfitsWith(lead) > asWritten));
  const isInScalar = around.above.some((line) => SCALAR_HEAD.test(line));
  // A shell script in YAML, or a continued line, nests by rules of its own, but goes no further out than it starts.
  const staysIn = outer.every((line) => indentOf(line) === lead) && (isInScalar || misfitsWith(lead) > asWritten);
  const next = isInScalar ? later[0] : later.find((line) => !line.startsWith("#"));
  const signs = [
    // The old text gives the line an indentation that it does not have, and the new text builds on that.
    indentOf(found) !== "" && !isBlank(added) && !(keepsIndent && isOneLine) && !isProven,
    // The line's indentation would be left in front of the next one.
    found.endsWith("\n") && isBlank(added) && !added.includes("\n") && !isBlank(rest),
    // The line itself would move to the margin, or the line right after it would start there.
    outer.includes(found.trimEnd()) ||
      (!opensString && /^\S/.test(next ?? "") && (isInScalar || !AT_MARGIN.test(next ?? ""))),
    // The new lines are not indented with what the file uses.
    outer.some((line) => line.startsWith("\t") !== lead.startsWith("\t") && indentOf(line) !== ""),
    // They stop short of the margin of the string that they are in, or they break up a block.
    around.startsInString && outer.some((line) => indentOf(line).length < indentOf(around.above.at(-1) ?? "").length),
    outer.length > 0 && asWritten > before && !staysIn,
  ];
  if (signs.includes(true)) throw inDoubt(file, start, "the indentation of the new text");
  return outer.some((line) => indentOf(line).length < lead.length);
}

/** A caller that wrote CRLF for the file's LF in the old text did so in the new one too. */
export function withEndingsOf(file: TextFile, oldText: string, newText: string): string {
  return oldText.includes("\r\n") && !file.text.includes(oldText) ? newText.replaceAll("\r\n", "\n") : newText;
}

/** Leaves alone the lines of a match that do not change, where they hold what the new text could not spell. */
export function sparing(file: TextFile, splice: Splice): Splice[] {
  const found = file.text.slice(splice.start, splice.end);
  const hasMixedEndings = found.includes("\r\n") && /(?<!\r)\n/.test(found);
  if (!hasMixedEndings && !found.includes("\ufffd")) return [splice];
  return differences(file, splice.text.replaceAll("\r\n", "\n"), { keepEndings: true, within: splice });
}

/**
 * Replaces `oldText`: exactly if it is there, and otherwise whatever its whitespace. Nothing if it is not found, and
 * `EINVAL` if the place or the indentation is in doubt.
 */
export async function editText(
  file: TextFile,
  oldText: string,
  newText: string,
  replaceAll = false,
): Promise<TextEdit | undefined> {
  const exact = await replacements(file, oldText, withEndingsOf(file, oldText, newText));
  const matches = exact.length > 0 ? exact : tolerantMatches(file, oldText);
  if (matches.length === 0) return undefined;
  const places = replaceAll ? matches.map(({ start }) => start) : placesOf(file, matches);
  const lines = places.slice(0, LINES_NAMED).map((place) => file.lineAt(place));
  if (places.length > 1 && !replaceAll) throw ambiguous(file.path, places.length, lines);
  const count = matches.length;
  if (exact.length > 0) {
    const checked = isOffsideLanguage(file.path) ? exact.slice(0, MOST_CHECKED) : [];
    const leavesBlock = checked.filter((splice) => checkIndentation(file, splice)).length > 0;
    return { splices: exact.flatMap((splice) => sparing(file, splice)), count, lines, isExact: true, leavesBlock };
  }

  if (count > LIMITS.inexactMatches) {
    const hint = "Give the text with the file's own whitespace.";
    throw tooLarge(file.path, "the edit", LIMITS.inexactMatches, "inexact matches", hint);
  }
  assertWholeCharacters(file, matches);
  const splices = matches.map((match) => tolerantSplice(file, match, oldText, newText));
  if (splices.every(({ start, end, text }) => file.text.slice(start, end) === text)) {
    throw inDoubt(file, places[0] ?? 0, "a change of whitespace alone");
  }
  return { splices, count, lines, isExact: false, leavesBlock: false };
}
