import { assertCount, assertText } from "../fs/arguments.ts";
import { hasCode, invalid, WorkspaceError } from "../fs/errors.ts";
import { LIMITS, MiB, tooLarge } from "../fs/limits.ts";
import type { Browsable, EntryFilter } from "../fs/listing.ts";
import { normalizePath } from "../fs/paths.ts";
import { chunksOf } from "../fs/streams.ts";
import type { FileInfo, SearchOptions, SearchResult, WorkspaceFs } from "../fs/types.ts";
import { GlobPattern } from "./glob-pattern.ts";
import { compileQuery, type Query } from "./query.ts";
import { searchFile } from "./search-file.ts";

export interface Searchable extends Browsable, Pick<WorkspaceFs, "readFileBytes" | "readFileStream"> {
  /** Given `literal`, it is free to leave out UTF-8 files that do not contain it. */
  pages(dir: string, keep: EntryFilter, literal?: string): AsyncIterable<FileInfo[]>;
}

/** The files worth reading below `dir`, depth first and by name. Symlinks are not followed. */
async function* candidates(
  tree: Searchable,
  dir: string,
  query: Query,
  include: GlobPattern | undefined,
  exclude: GlobPattern,
): AsyncGenerator<FileInfo> {
  const keep: EntryFilter = (name, type) =>
    type !== "symlink" &&
    !exclude.matches(name, type === "directory") &&
    (type === "directory" || !include || include.matches(name, false));
  for await (const page of tree.pages(dir, keep, query.literal)) {
    for (const info of page) {
      if (info.type === "file") yield info;
      else {
        const inside = include?.matches(info.name, true) ? undefined : include?.enter(info.name);
        if (!inside?.exhausted) yield* candidates(tree, info.path, query, inside, exclude.enter(info.name));
      }
    }
  }
}

async function* contentOf(tree: Searchable, file: FileInfo): AsyncGenerator<Uint8Array> {
  // A stream costs more to set up than a small file does to read.
  const content = await (file.size <= MiB ? tree.readFileBytes(file.path) : tree.readFileStream(file.path));
  if (content) yield* chunksOf(content);
}

export async function search(tree: Searchable, source: string, options: SearchOptions = {}): Promise<SearchResult> {
  const { context = 0, maxMatches = LIMITS.searchMatches } = options;
  assertCount("context", context);
  assertCount("maxMatches", maxMatches);
  if (context > LIMITS.searchContext) throw tooLarge("", "context", LIMITS.searchContext, "lines");
  assertText("query", source, LIMITS.queryLength);
  if (/[\r\n]/.test(source)) throw invalid("query has a line break", "", "Search matches within one line.");
  const query = await compileQuery(source, options);
  const include = options.include?.length ? GlobPattern.of(options.include, true) : undefined;
  const exclude = GlobPattern.of(options.exclude, true);
  const path = normalizePath(options.path ?? "/");
  const top = await tree.stat(path);
  if (!top) throw new WorkspaceError("ENOENT", path);

  const result: SearchResult = { matches: [], truncated: false, skipped: [] };
  for await (const file of top.type === "file" ? [top] : candidates(tree, path, query, include, exclude)) {
    // One match too many shows that there are more.
    const wanted = maxMatches + 1 - result.matches.length;
    const { matches, reason } = await searchFile(file.path, contentOf(tree, file), query, { context, wanted }).catch(
      (error) => {
        if (!hasCode(error, "EIO", "EACCES", "EISDIR", "EFBIG", "ENAMETOOLONG")) throw error;
        return { matches: [], reason: "unreadable" as const };
      },
    );
    // Binaries are too many to list in full; a file that should have been searchable is always listed.
    if (reason && (reason !== "binary" || result.skipped.length < LIMITS.searchSkipped)) {
      result.skipped.push({ path: file.path, reason });
    }
    for (const match of matches) result.matches.push(match);
    if (result.matches.length > maxMatches) {
      return { ...result, matches: result.matches.slice(0, maxMatches), truncated: true };
    }
  }
  return result;
}
