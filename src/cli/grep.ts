import type { SearchMatch, SkippedFile, WorkspaceFs } from "../fs/types.ts";
import { type Flags, wholeNumber } from "./options.ts";
import { print, printable, printText } from "./output.ts";

const EXIT_NO_MATCH = 1;

const SKIPS: Partial<Record<SkippedFile["reason"], string>> = {
  encoding: "is not UTF-8, so only its ASCII was searched",
  unreadable: "could not be read",
};

/** As grep prints them: a colon after a match's number, a dash after that of its context, and `--` at each gap. */
function linesOf(matches: readonly SearchMatch[], hasContext: boolean): string[] {
  const lines: string[] = [];
  let last = { path: "", line: 0 };
  for (const [index, { path, line, text, before = [], after = [] }] of matches.entries()) {
    const next = matches[index + 1];
    for (const [offset, each] of [...before, text, ...after].entries()) {
      const number = line - before.length + offset;
      if (path === last.path && number <= last.line) continue;
      if (path === next?.path && number >= next.line) break;
      if (hasContext && last.path && (path !== last.path || number > last.line + 1)) lines.push("--");
      lines.push([printable(path), number, each].join(number === line ? ":" : "-"));
      last = { path, line: number };
    }
  }
  return lines;
}

export async function grep(client: WorkspaceFs, flags: Flags, pattern: string, path = "/"): Promise<void> {
  const context = wholeNumber(flags, "context");
  const result = await client.search(pattern, {
    path,
    regex: !flags["fixed-strings"],
    caseSensitive: !flags["ignore-case"],
    wholeWord: flags["word-regexp"],
    include: flags.include,
    exclude: flags.exclude,
    context,
    maxMatches: wholeNumber(flags, "limit"),
  });
  const { matches, truncated, skipped } = result;
  if (matches.length === 0 && !truncated) process.exitCode = EXIT_NO_MATCH;
  if (flags.json) return print(flags, result, []);
  if (flags["files-with-matches"]) print(flags, result, [...new Set(matches.map(({ path }) => path))]);
  else for (const line of linesOf(matches, context !== undefined)) printText(`${line}\n`);
  for (const { path, reason } of skipped) if (SKIPS[reason]) console.error(`${printable(path)} ${SKIPS[reason]}.`);
  if (truncated)
    console.error(`There are more than ${matches.length} matching lines. Pass a higher --limit to see them.`);
}
