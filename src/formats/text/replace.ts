import { diffArrays } from "diff";
import { invalid } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { compileQuery, type QueryOptions } from "../../search/query.ts";
import { decodes } from "./decoders.ts";
import { collectSplices, type Splice, type TextFile } from "./text-file.ts";

/** `$$`, `$&`, `$1` and `$<name>`, as in JavaScript. */
function expand(template: string, match: RegExpMatchArray): string {
  return template.replace(/\$(?:([$&])|(\d\d?)|<(\w+)>)/g, (written, sign, digits, name) => {
    if (sign) return sign === "$" ? "$" : match[0];
    if (name) return match.groups ? (match.groups[name] ?? "") : written;
    // `$12` is the first group and a 2, unless there are twelve groups.
    const [group, rest] = Number(digits) < match.length ? [Number(digits), ""] : [Number(digits[0]), digits.slice(1)];
    return group > 0 && group < match.length ? (match[group] ?? "") + rest : written;
  });
}

/** In these, the second byte of a character can be one that is ASCII elsewhere, such as a backslash. */
export const DOUBLE_BYTE = ["shift_jis", "gbk", "big5"];

/** `EINVAL` if the file's encoding is a guess, and in another that fits it a match would start inside a character. */
export function assertWholeCharacters(file: TextFile, matches: readonly Splice[]): void {
  const { bytes, text } = file;
  // With one byte for each character, an index is also an offset.
  if (!file.isGuess || text.length !== bytes.length) return;
  const isAscii = (index: number) => (bytes[index] ?? 0) < 0x80;
  const suspects = matches.filter(({ start }) => isAscii(start) && !isAscii(start - 1));
  for (const rival of suspects.length > 0 ? DOUBLE_BYTE.filter((each) => decodes(bytes, each)) : []) {
    for (const { start } of suspects) {
      let from = start;
      while (!isAscii(from - 1)) from--;
      if (decodes(bytes.subarray(from, start), rival)) continue;
      const reason = `the file seems to be in ${file.encoding}, but if it is in ${rival}, the match at line ${file.lineAt(start)} is half of a character`;
      throw invalid(reason, file.path, "Name the encoding, or include more of the line.");
    }
  }
}

/** Replaces every match. The new text is literal unless the search is a regex, and takes the file's line ending. */
export async function replacements(
  file: TextFile,
  search: string,
  replacement: string,
  options: QueryOptions = {},
): Promise<Splice[]> {
  // Text that was copied from the top of a file may start with its mark.
  const query = compileQuery(file.markBytes > 0 ? search.replace(/^\ufeff/, "") : search, options);
  const splices = collectSplices(file, query.all(file.text), (match) => {
    const start = match.index ?? 0;
    const text = options.regex ? expand(replacement, match) : replacement;
    return { start, end: start + match[0].length, text: file.withLineEndings(text, start) };
  });
  assertWholeCharacters(file, splices);
  return splices;
}

const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];
const isInsidePair = (text: string, index: number) => (text.codePointAt(index - 1) ?? 0) > 0xffff;
const isSameButForCr = (old: string, line: string) => old === line || old.replace("\r\n", "\n") === line;

/** Replaces `old`, which is at `at`, with `text`, but for what both start and end with. */
function narrowed(at: number, old: string, text: string): Splice {
  const most = Math.min(old.length, text.length);
  let [head, tail] = [0, 0];
  while (head < most && old[head] === text[head]) head++;
  if (isInsidePair(old, head)) head--;
  while (head + tail < most && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
  if (isInsidePair(old, old.length - tail)) tail--;
  return { start: at + head, end: at + old.length - tail, text: text.slice(head, text.length - tail) };
}

/** Pairs each old line with the new one that takes its place. Lines that cannot be paired off go as one. */
function* counterparts(before: string[], after: string[], keepEndings: boolean): Generator<[string, string]> {
  const comparator = keepEndings ? isSameButForCr : (old: string, line: string) => old === line;
  const changes = diffArrays(before, after, { comparator, maxEditLength: LIMITS.diffEdits });
  // The first lines that are not yet paired, and the ends of the changed lines that follow them.
  let [oldFrom, newFrom, oldTo, newTo] = [0, 0, 0, 0];
  function* changed(): Generator<[string, string]> {
    const [old, lines] = [before.slice(oldFrom, oldTo), after.slice(newFrom, newTo)];
    if (old.length !== lines.length) yield [old.join(""), lines.join("")];
    else for (const [i, line] of old.entries()) yield [line, lines[i] ?? ""];
  }
  for (const { added, removed, count } of changes ?? []) {
    if (added) newTo += count;
    else if (removed) oldTo += count;
    else {
      yield* changed();
      for (const line of before.slice(oldTo, oldTo + count)) yield [line, line];
      oldFrom = oldTo += count;
      newFrom = newTo += count;
    }
  }
  // What is left: the last changes, or everything if the diff gave up.
  [oldTo, newTo] = [before.length, after.length];
  yield* changed();
}

/**
 * The splices that turn a file's text, or the part `within`, into `text`, leaving alone what is the same. With `keepEndings`, an LF in `text`
 * stands for whichever ending the file has there.
 */
export function differences(
  file: TextFile,
  text: string,
  { keepEndings = false, within = { start: 0, end: file.text.length } } = {},
): Splice[] {
  const splices: Splice[] = [];
  let at = within.start;
  for (const [old, given] of counterparts(linesOf(file.text.slice(at, within.end)), linesOf(text), keepEndings)) {
    if (old !== given) splices.push(narrowed(at, old, keepEndings ? file.withLineEndings(given, at) : given));
    at += old.length;
  }
  return splices;
}
