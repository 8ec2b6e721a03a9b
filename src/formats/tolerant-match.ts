import { escapeLiteral, inAnyForm } from "../fs/query.ts";
import type { Splice, TextFile } from "./text-file.ts";

const SPACE = "[^\\S\\n]";

const indentOf = (line: string) => /^[^\S\r\n]*/.exec(line)?.[0] ?? "";
const linesOf = (text: string) => text.split(/\r?\n/);

/** Gives each new line the indentation that the file has where the caller's text had the same. */
function reindent(lines: string[], given: string[], actual: string[]): string[] {
  const known = given
    .flatMap((line, i) => (line.trim() ? [[indentOf(line), indentOf(actual[i] ?? "")] as const] : []))
    .sort(([a], [b]) => b.length - a.length);
  const [from, to] = known.findLast(([from, to]) => from !== "" && to !== "") ?? [];
  return lines.map((line) => {
    const [was, is] = known.find(([indent]) => indentOf(line).startsWith(indent)) ?? ["", ""];
    const deeper = indentOf(line).slice(was.length);
    // Where the caller wrote spaces for the file's tabs, so it did for deeper levels.
    const level =
      to?.includes("\t") && from && !from.includes("\t") ? " ".repeat(Math.max(1, from.length / to.length)) : undefined;
    return line.trim() ? is + (level ? deeper.replaceAll(level, "\t") : deeper) + line.trimStart() : line;
  });
}

/** Replaces the places that differ from `search` only in the amount and kind of space within or around lines. */
export function tolerantReplacements(file: TextFile, search: string, replacement: string): Splice[] {
  if (search.trim() === "") return [];
  // Blank lines at the edges are context, and are left as the file has them.
  const edges = (text: string) =>
    [/^(?:[^\S\n]*\n)*/.exec(text)?.[0] ?? "", text.slice(text.trimEnd().length)] as const;
  const [head, tail] = edges(search);
  const given = linesOf(search.slice(head.length).trimEnd());
  const inner = replacement.slice(replacement.startsWith(head) ? head.length : 0);
  const wanted = linesOf(tail && inner.endsWith(tail) ? inner.slice(0, -tail.length) : inner);
  const source = given
    .map((line) =>
      line
        .trim()
        .split(/\s+/)
        .map((word) => inAnyForm(escapeLiteral(word)))
        .join(`${SPACE}+`),
    )
    .join(`${SPACE}*\\n${SPACE}*`);

  return [...file.text.matchAll(new RegExp(source, "gu"))].map(({ index, 0: found }) => {
    const before = file.text.slice(file.text.lastIndexOf("\n", index) + 1, index);
    const startsLine = before.trim() === "";
    const lines = reindent(wanted, given, linesOf((startsLine ? before : indentOf(given[0] ?? "")) + found));
    const text = file.withLineEndings(lines.join("\n"), index);
    // Deleting whole lines takes their ending too.
    const ending =
      replacement === "" && tail.includes("\n")
        ? (/^[^\S\n]*\n/.exec(file.text.slice(index + found.length))?.[0] ?? "")
        : "";
    return {
      start: startsLine ? index - before.length : index,
      end: index + found.length + ending.length,
      text: startsLine ? text : text.trimStart(),
    };
  });
}
