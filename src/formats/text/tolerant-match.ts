import { escapeLiteral, inAnyForm } from "../../search/query.ts";
import { collectSplices, type Splice, type TextFile } from "./text-file.ts";

const SPACE = "[^\\S\\n]";

const indentOf = (line: string) => /^[^\S\r\n]*/.exec(line)?.[0] ?? "";
const linesOf = (text: string) => text.split(/\r?\n/);

/** Gives each new line the indentation that the file has where the caller's text had the same. */
function reindent(lines: string[], given: string[], actual: string[]): string[] {
  const known = given
    .flatMap((line, i) => (line.trim() ? [{ was: indentOf(line), is: indentOf(actual[i] ?? "") }] : []))
    .sort((a, b) => b.was.length - a.was.length);
  // Where the caller wrote spaces for the file's tabs, so it did for deeper levels.
  const shallowest = known.findLast(({ was, is }) => was !== "" && is !== "");
  const tab =
    shallowest?.is.includes("\t") && !shallowest.was.includes("\t")
      ? " ".repeat(Math.max(1, shallowest.was.length / shallowest.is.length))
      : "\t";
  return lines.map((line) => {
    if (line.trim() === "") return line;
    const indent = indentOf(line);
    const { was, is } = known.find(({ was }) => indent.startsWith(was)) ?? { was: "", is: "" };
    return is + indent.slice(was.length).replaceAll(tab, "\t") + line.trimStart();
  });
}

/**
 * Matches the words of `search` with any space between them. Space at its edges is not part of the match, but must be
 * there: `x = 1` and a line break is not the start of `x = 10`.
 */
function patternOf(search: string): RegExp {
  const wordsOf = (line: string) => line.trim().split(/\s+/);
  const words = linesOf(search.trim())
    .map((line) => wordsOf(line).map((word) => inAnyForm(escapeLiteral(word))))
    .map((line) => line.join(`${SPACE}+`))
    .join(`${SPACE}*\\n${SPACE}*`);
  const tail = search.slice(search.trimEnd().length);
  const before = /^\s/.test(search) ? "(?<!\\S)" : "";
  const after = tail.includes("\n") ? `(?=${SPACE}*(?:\\n|$))` : tail && "(?!\\S)";
  return new RegExp(before + words + after, "gu");
}

/** Where the line starts if only indentation comes before `index` in it. */
function lineStartBefore(text: string, index: number): number | undefined {
  let start = index;
  while (start > 0 && /[^\S\r\n]/.test(text.charAt(start - 1))) start--;
  return start === 0 || text[start - 1] === "\n" ? start : undefined;
}

/** Replaces the places that differ from `search` only in the amount and kind of space within or around lines. */
export function tolerantReplacements(file: TextFile, search: string, replacement: string): Splice[] {
  if (search.trim() === "") return [];
  // Blank lines at the edges are context, and are left as the file has them.
  const head = /^(?:[^\S\n]*\n)*/.exec(search)?.[0] ?? "";
  const tail = search.slice(search.trimEnd().length);
  const given = linesOf(search.slice(head.length).trimEnd());
  const inner = replacement.startsWith(head) ? replacement.slice(head.length) : replacement;
  const wanted = linesOf(inner.endsWith(tail) ? inner.slice(0, inner.length - tail.length) : inner);
  const deletesLines = replacement === "" && tail.includes("\n");

  return collectSplices(file, file.text.matchAll(patternOf(search)), ({ index, 0: found }) => {
    const lineStart = lineStartBefore(file.text, index);
    const indent = lineStart === undefined ? indentOf(given[0] ?? "") : file.text.slice(lineStart, index);
    const text = file.withLineEndings(reindent(wanted, given, linesOf(indent + found)).join("\n"), index);
    const end = index + found.length;
    const ending = deletesLines ? (/^[^\S\n]*\n/.exec(file.text.slice(end))?.[0] ?? "") : "";
    return {
      start: lineStart ?? index,
      end: end + ending.length,
      text: lineStart === undefined ? text.trimStart() : text,
    };
  });
}
