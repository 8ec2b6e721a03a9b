import { WorkspaceError } from "../../fs/errors.ts";
import { byWalk } from "../../fs/listing.ts";
import { rebase, splitPath } from "../../fs/paths.ts";
import type { FileInfo, SearchMatch, SearchOptions, WorkspaceFs } from "../../fs/types.ts";
import { GlobPattern } from "../../search/glob-pattern.ts";
import { compileQuery } from "../../search/query.ts";
import { SNIFF_BYTES } from "../sniff.ts";
import { detectEncoding } from "./detect-encoding.ts";
import { eachLine, openText } from "./open-text.ts";
import { searchAnyEncoding } from "./search-encodings.ts";

/** A page of longer lines, as minified files have, would not fit in memory. */
const LINE_LENGTH = 10_000;

export interface LineMatch {
  path: string;
  line: number;
  text: string;
  /** The lines around the match, and its own. */
  context?: { line: number; text: string; isMatch: boolean }[];
}

interface LineSearch extends Pick<SearchOptions, "exclude" | "regex" | "caseSensitive" | "context"> {
  /** As for `search`, but a file must match it, and not just a directory above the file. */
  include?: string[];
  offset?: number;
  limit: number;
}

function matchesFile(pattern: GlobPattern, path: string): boolean {
  const names = splitPath(path);
  const name = names.pop() ?? "";
  return names.reduce((rest, dir) => rest.enter(dir), pattern).matches(name, false);
}

async function firstMatches(fs: WorkspaceFs, top: FileInfo, source: string, search: LineSearch, count: number) {
  const { include, exclude, regex, caseSensitive } = search;
  const wanted = top.type === "directory" && include?.length ? GlobPattern.of(include, true) : undefined;
  for (let maxMatches = count; ; maxMatches *= 4) {
    const options = { path: top.path, include, exclude, regex, caseSensitive, maxMatches };
    // In the order of `search`, so that the first matches are the same however many are asked for.
    const { matches, truncated, skipped } = await searchAnyEncoding(fs, source, options, byWalk);
    const kept = matches.filter(({ path }) => !wanted || matchesFile(wanted, rebase(path, top.path, "/")));
    const unread = kept.length === 0 && !truncated && skipped.find(({ reason }) => reason === "unreadable");
    // An empty list would tell a model that the text is nowhere.
    if (unread) throw new WorkspaceError("EIO", unread.path, { reason: "no match, but this could not be searched" });
    if (kept.length >= count || !truncated) return kept;
  }
}

/** The lines of a file that lie within `context` of a match, by number. */
async function linesAround(fs: WorkspaceFs, path: string, matches: SearchMatch[], context: number) {
  const lines = new Map<number, string>();
  const file = await fs.stat(path);
  const start = await fs.readFileBytes(path, { length: SNIFF_BYTES });
  if (!file || !start || !detectEncoding(start, false)) return lines;
  let next = 0;
  await eachLine((await openText(fs, file, start)).pieces, LINE_LENGTH + 1, (text, number) => {
    while ((matches[next]?.line ?? number) + context < number) next++;
    const match = matches[next];
    if (!match || match.line - context > number) return !!match;
    const isLong = text.length > LINE_LENGTH;
    const shortened = () => (match.line === number ? match.text : `${text.slice(0, 400).toWellFormed()}…`);
    lines.set(number, isLong ? shortened() : text.replace(/\n$/, ""));
    return true;
  });
  return lines;
}

/**
 * One page of the matches in or below `top`, in any encoding, as `grep` prints them: each line whole, with its CR.
 * `search` gives only the part of a line around the match, so the files on the page are read once more.
 */
export async function searchLines(
  fs: WorkspaceFs,
  top: FileInfo,
  given: string,
  search: LineSearch,
): Promise<LineMatch[]> {
  // No line holds a line break, and every line holds the empty text.
  if (/[\r\n]/.test(given)) return [];
  if (given === "") return searchLines(fs, top, "^", { ...search, regex: true });
  const { offset = 0, limit, context = 0 } = search;
  const count = Math.min(offset + limit, 2 ** 32);
  const page = (await firstMatches(fs, top, given, search, count)).slice(offset, count);
  const query = compileQuery(given, search);
  const found: LineMatch[] = [];
  for (const [path, matches] of Map.groupBy(page, (match) => match.path)) {
    const lines = await linesAround(fs, path, matches, context);
    for (const { line, text } of matches) {
      const around = Array.from({ length: 2 * context + 1 }, (_, i) => line - context + i).flatMap((number) => {
        const text = lines.get(number);
        return text === undefined ? [] : { line: number, text, isMatch: number === line || query.find(text) >= 0 };
      });
      found.push({ path, line, text: lines.get(line) ?? text, ...(context > 0 && { context: around }) });
    }
  }
  return found;
}
