import { assertCount, assertText } from "../fs/arguments.ts";
import { hasCode, invalid, WorkspaceError } from "../fs/errors.ts";
import { KiB, LIMITS, MiB, tooLarge } from "../fs/limits.ts";
import { Pacer } from "../fs/pace.ts";
import { normalizePath } from "../fs/paths.ts";
import type { RequiredText } from "../fs/preload.ts";
import { chunksOf } from "../fs/streams.ts";
import type { SearchOptions, SearchResult, WorkspaceFs } from "../fs/types.ts";
import { type Candidate, Selection } from "./candidates.ts";
import { compileQuery, type Query } from "./query.ts";
import { type FileResult, searchBytes, searchFile, type Wanted } from "./search-file.ts";

/** In bytes that are searched here. Opening a file takes as long as searching `FILE_WORK` of them. */
const WORK_BETWEEN_PAUSES = 6 * MiB;
const FILE_WORK = KiB;

export interface Searchable extends Pick<WorkspaceFs, "stat" | "readFileBytes" | "readFileStream"> {
  /**
   * The selected files below `dir`, depth first and by name, a batch at a time. Symlinks are not followed. It is free to
   * leave out UTF-8 text that lacks what is `required`.
   */
  candidates(dir: string, selection: Selection, required: RequiredText): AsyncIterable<Candidate[]>;
}

/** A stream keeps the content that it was opened on, whatever is written during a pause. */
async function* paced(stream: ReadableStream<Uint8Array> | null, pacer: Pacer): AsyncGenerator<Uint8Array> {
  for await (const chunk of stream ? chunksOf(stream) : []) {
    yield chunk;
    await pacer.spend(chunk.length);
  }
}

/** A file that is gone by now has no matches. */
async function readAndSearch(
  tree: Searchable,
  { path, size }: Candidate,
  query: Query,
  wanted: Wanted,
  pacer: Pacer,
): Promise<FileResult> {
  try {
    if (size > MiB) return await searchFile(path, paced(await tree.readFileStream(path), pacer), query, wanted);
    // A stream costs more to set up than a small file does to read.
    const bytes = await tree.readFileBytes(path);
    return bytes ? searchBytes(path, bytes, query, wanted) : { matches: [] };
  } catch (error) {
    if (!hasCode(error, "EIO", "EACCES", "EISDIR", "EFBIG", "ENAMETOOLONG", "ELOOP")) throw error;
    return { matches: [], reason: "unreadable" };
  }
}

export async function search(tree: Searchable, source: string, options: SearchOptions = {}): Promise<SearchResult> {
  const { context = 0, maxMatches = LIMITS.searchMatches } = options;
  assertCount("context", context);
  assertCount("maxMatches", maxMatches);
  if (context > LIMITS.searchContext) throw tooLarge("", "context", LIMITS.searchContext, "lines");
  assertText("query", source, LIMITS.queryLength);
  if (/[\r\n]/.test(source)) throw invalid("query has a line break", "", "Search matches within one line.");
  const query = compileQuery(source, options);
  const selection = Selection.of(options);
  const path = normalizePath(options.path ?? "/");
  const top = await tree.stat(path);
  if (!top) throw new WorkspaceError("ENOENT", path);

  const result: SearchResult = { matches: [], truncated: false, skipped: [] };
  const pacer = new Pacer(WORK_BETWEEN_PAUSES);
  const batches: AsyncIterable<Candidate[]> | Candidate[][] =
    top.type === "file" ? [[top]] : tree.candidates(path, selection, query.required());
  for await (const batch of batches) {
    for (const file of batch) {
      // One match too many shows that there are more.
      const wanted = { context, wanted: maxMatches + 1 - result.matches.length };
      const { matches, reason } = file.bytes
        ? searchBytes(file.path, file.bytes, query, wanted)
        : await readAndSearch(tree, file, query, wanted, pacer);
      // Binaries are too many to list in full; a file that should have been searchable is always listed.
      if (reason && (reason !== "binary" || result.skipped.length < LIMITS.searchSkipped)) {
        result.skipped.push({ path: file.path, reason });
      }
      for (const match of matches) result.matches.push(match);
      if (result.matches.length > maxMatches) {
        return { ...result, matches: result.matches.slice(0, maxMatches), truncated: true };
      }
      await pacer.spend(FILE_WORK + Math.min(file.size, MiB));
    }
  }
  return result;
}
