import { LIMITS, tooLarge } from "../../../../fs/limits.ts";

/** The lines of a text, without their terminators. The last need not have one. */
export function* eachLine(text: string, terminator = "\n"): Generator<string> {
  for (let start = 0; start < text.length; ) {
    const end = text.indexOf(terminator, start);
    yield text.slice(start, end < 0 ? undefined : end);
    start = end < 0 ? text.length : end + 1;
  }
}

/** All of them at once. Millions of short lines would not fit in memory. */
export function linesOf(text: string, terminator = "\n"): string[] {
  const most = 4 * LIMITS.shellElements;
  const lines = text.split(terminator, most + 2);
  if (lines.at(-1) === "") lines.pop();
  if (lines.length > most) throw tooLarge("", "the input", most, "lines");
  return lines;
}

/** The same, each with its newline, so that a last line without one differs. */
export function wholeLinesOf(text: string): string[] {
  return linesOf(text).map((line, i, all) => (i < all.length - 1 || text.endsWith("\n") ? `${line}\n` : line));
}
