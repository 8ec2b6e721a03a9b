import { encodeUtf8 } from "../../fs/bytes.ts";
import { LIMITS } from "../../fs/limits.ts";
import { byPath } from "../../fs/listing.ts";
import type { SearchOptions, SearchResult, WorkspaceFs } from "../../fs/types.ts";
import { compileQuery } from "../../search/query.ts";
import { searchFile } from "../../search/search-file.ts";
import { detectEncoding } from "./detect-encoding.ts";
import { TextFile } from "./text-file.ts";

/** Each file that is searched again costs a read. Any more stay under `skipped`. */
const MOST_RETRIED = 200;

/**
 * `fs.search` knows UTF-8 and marked UTF-16. What it skipped is then read here, in whichever encoding it is. `guessed`
 * has the encoding, by path, of each such file that did not declare its own. Matches are sorted by `order`.
 */
export async function searchAnyEncoding(
  fs: WorkspaceFs,
  source: string,
  options: SearchOptions,
  order = byPath,
): Promise<SearchResult & { guessed: Record<string, string> }> {
  const { context = 0, maxMatches = LIMITS.searchMatches } = options;
  let { matches, truncated, skipped } = await fs.search(source, options);
  const query = compileQuery(source, options);
  const guessed: Record<string, string> = {};
  const suspects = ["encoding", "binary"].flatMap((reason) => skipped.filter((file) => file.reason === reason));
  for (const { path } of suspects.slice(0, MOST_RETRIED)) {
    const start = await fs.readFileBytes(path, { length: 8000 });
    if (!start || !detectEncoding(start, false) || ((await fs.stat(path))?.size ?? 0) > LIMITS.inMemoryBytes) continue;
    const { text, encoding, isGuess, isDoubtful } = new TextFile(path, (await fs.readFileBytes(path)) ?? start);
    const found = await searchFile(path, [encodeUtf8(text)], query, { context, wanted: maxMatches + 1 });
    matches = [...matches.filter((match) => match.path !== path), ...found.matches];
    if (isGuess) guessed[path] = encoding;
    // In a wrong encoding, only ASCII is sure to be found.
    if (!isDoubtful || !/\P{ASCII}/u.test(source)) skipped = skipped.filter((file) => file.path !== path);
  }
  return {
    matches: matches.sort(order).slice(0, maxMatches),
    truncated: truncated || matches.length > maxMatches,
    skipped,
    guessed,
  };
}
