import { detectEncoding } from "../../formats/text/detect-encoding.ts";
import { TextFile } from "../../formats/text/text-file.ts";
import { unlessReplaced } from "../../fs/pace.ts";
import { preloading } from "../../fs/preload.ts";
import { compileQuery, type Query } from "../../search/query.ts";
import { reads } from "./call.ts";
import { bytesOf } from "./file-calls.ts";
import { count, flag, named, options, type Parsed, text } from "./schema.ts";

export const SEARCH_SHAPE = {
  caseSensitive: flag,
  regex: flag,
  wholeWord: flag,
  contextBefore: count,
  contextAfter: count,
  maxMatches: count,
};

export const searchOptions = named("SearchOptions", options(SEARCH_SHAPE));

/** Every match, where `WorkspaceFs.search` gives the first on each line. A binary file has none. */
function matchesIn(path: string, bytes: Uint8Array, query: Query, options: Parsed<typeof searchOptions> = {}) {
  const { contextBefore = 0, contextAfter = 0, maxMatches = Number.POSITIVE_INFINITY } = options;
  const encoding = detectEncoding(bytes)?.encoding;
  const content = encoding ? new TextFile(path, bytes, encoding).text : "";
  const lines = content !== "" && query.seek(content, 0) >= 0 ? content.split(/\r?\n/) : [];
  const matches = [];
  for (const [i, lineText] of lines.entries()) {
    for (const match of query.all(lineText)) {
      if (matches.length >= maxMatches) return matches;
      matches.push({
        line: i + 1,
        column: (match.index ?? 0) + 1,
        match: match[0],
        lineText,
        ...(contextBefore > 0 && { beforeLines: lines.slice(Math.max(0, i - contextBefore), i) }),
        ...(contextAfter > 0 && { afterLines: lines.slice(i + 1, i + 1 + contextAfter) }),
      });
    }
  }
  return matches;
}

export const SEARCH_CALLS = {
  searchText: reads(
    "Every match in one file.",
    { path: text, query: text, options: searchOptions },
    "Match[]",
    async (fs, { path, query, options }) =>
      matchesIn(path, await bytesOf(fs, path), compileQuery(query, options ?? {}), options),
  ),
  searchFiles: reads(
    "Every match in the files that match a glob. maxMatches is for each file.",
    { pattern: text, query: text, options: searchOptions },
    "{ path: string; matches: Match[] }[]",
    async (fs, { pattern, query, options }) => {
      const compiled = compileQuery(query, options ?? {});
      const results = [];
      const files = (await fs.glob(pattern)).filter((info) => info.type === "file");
      for await (const [{ path }, preloaded] of preloading(fs, files, compiled.required())) {
        // A file may be removed or replaced while other requests are let in.
        const bytes = preloaded ?? (await fs.readFileBytes(path).catch(unlessReplaced));
        const matches = bytes?.length ? matchesIn(path, bytes, compiled, options) : [];
        if (matches.length > 0) results.push({ path, matches });
      }
      return results;
    },
  ),
};
