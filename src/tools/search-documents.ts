import { DOCUMENT_EXTENSIONS, extensionOf, NOT_A_DOCUMENT } from "../formats/documents/kind.ts";
import type { Documents, OpenedDocument } from "../formats/documents/types.ts";
import { searchAnyEncoding } from "../formats/text/search-encodings.ts";
import { encodeUtf8 } from "../fs/bytes.ts";
import { hasCode, type WorkspaceError } from "../fs/errors.ts";
import { LIMITS } from "../fs/limits.ts";
import { byPath } from "../fs/listing.ts";
import { rebase } from "../fs/paths.ts";
import type { SearchMatch, SearchOptions, WorkspaceFs } from "../fs/types.ts";
import { compileQuery, type Query } from "../search/query.ts";
import { searchFile } from "../search/search-file.ts";
import { GET_DOCUMENTS } from "./reading/document.ts";
import { type Context, plural, sentences } from "./tool.ts";

interface Found {
  matches: SearchMatch[];
  truncated: boolean;
  skipped: { path: string; reason: string }[];
  /** What the model must know of the documents. */
  note?: string;
  guessed?: Record<string, string> | undefined;
}

type Options = SearchOptions & { path: string; context: number; maxMatches: number };

const NOT_REACHED = "not reached: search fewer documents at once";
const inAnyCase = (extension: string) => extension.replace(/./g, (letter) => `[${letter}${letter.toUpperCase()}]`);
const DOCUMENT_GLOBS = DOCUMENT_EXTENSIONS.map((extension) => `*.${inAnyCase(extension)}`);
const isDocumentName = (path: string) => DOCUMENT_EXTENSIONS.includes(extensionOf(path));

/**
 * The documents that a search with these options would pass, found by such a search. Most are binary and so skipped.
 * A PDF can be all ASCII, and then its header matches.
 */
async function documentsIn(fs: WorkspaceFs, options: Options): Promise<{ paths: string[]; isAll: boolean }> {
  const include = options.include?.length ? options.include : DOCUMENT_GLOBS;
  const scope = { ...options, include, regex: false, caseSensitive: true, context: 0, maxMatches: undefined };
  const { matches, skipped, truncated } = await fs.search("%PDF-", scope);
  const pdfs = matches.filter(({ path }) => extensionOf(path) === "pdf");
  const binaries = skipped.filter(({ path }) => isDocumentName(path) || path === options.path);
  return {
    paths: [...new Set([...pdfs, ...binaries].sort(byPath).map(({ path }) => path))],
    isAll: !truncated && skipped.length < LIMITS.searchSkipped,
  };
}

/** `undefined` for a file that turns out to be no document. A fault part way keeps the matches before it. */
async function searchDocument(open: () => Promise<OpenedDocument>, path: string, query: Query, options: Options) {
  let document: OpenedDocument | undefined;
  let fault: WorkspaceError | undefined;
  async function* chunks() {
    // Whether a file is binary is judged by its first chunk.
    yield new Uint8Array();
    try {
      document = await open();
      for await (const chunk of document.chunks) yield encodeUtf8(chunk);
    } catch (error) {
      if (!hasCode(error, "EINVAL", "ENOTSUP", "EFBIG", "EIO", "EACCES", "ENOENT", "ESTALE")) throw error;
      fault = error;
    }
  }
  const { matches } = await searchFile(path, chunks(), query, { ...options, wanted: options.maxMatches + 1 });
  if (fault?.reason.endsWith(NOT_A_DOCUMENT)) return undefined;
  if (document?.format === "notebook") return undefined;
  // A file that met a limit while it was being opened may have used all of it.
  const work = document?.workDone ?? (fault?.code === "EFBIG" ? 1 : 0);
  return { matches, reason: fault?.reason, warnings: document?.warnings ?? [], work };
}

async function searchAll(documents: Documents, { fs, signal }: Context, source: string, options: Options) {
  const query = compileQuery(source, options);
  const { paths, isAll } = await documentsIn(fs, options);
  const found: Found & { handled: string[] } = { matches: [], truncated: false, skipped: [], handled: [] };
  const warnings = new Set<string>();
  let work = 0;
  for (const [at, path] of paths.entries()) {
    signal?.throwIfAborted();
    if (found.matches.length > options.maxMatches) break;
    if (work >= 1 || at >= LIMITS.toolDocuments) {
      found.skipped.push({ path, reason: NOT_REACHED });
      continue;
    }
    const result = await searchDocument(() => documents.openDocument(fs, path), path, query, options);
    if (!result) continue;
    work += result.work;
    found.handled.push(path);
    found.matches.push(...result.matches);
    if (result.reason) found.skipped.push({ path, reason: result.reason });
    else for (const warning of result.warnings) warnings.add(warning);
  }
  found.note = sentences(
    warnings.size > 0 && `Of the documents searched: ${[...warnings].join(" ")}`,
    !isAll && "There are too many binary files to find every document among them: narrow the search.",
  );
  return found;
}

/** Searches files in any encoding, and documents as the text that `read` gives, with the same line numbers. */
export async function searchWithDocuments(context: Context, source: string, options: Options): Promise<Found> {
  const { fs, documents } = context;
  if (!documents) {
    const result = await searchAnyEncoding(fs, source, options);
    // Looking for ASCII PDFs too is worth a second search only when the answer would be "nothing".
    const passed =
      result.matches.length > 0 ? result.skipped.map(({ path }) => path) : (await documentsIn(fs, options)).paths;
    const count = passed.filter(isDocumentName).length;
    return { ...result, note: sentences(count > 0 && `Did not search ${plural(count, "document")}. ${GET_DOCUMENTS}`) };
  }

  const inDocuments = await searchAll(documents, context, source, options);
  const taken = new Set([...inDocuments.handled, ...inDocuments.skipped.map(({ path }) => path)]);
  // Matches in the raw bytes of an ASCII PDF would use up the limit.
  const pdfs = inDocuments.handled.filter((path) => extensionOf(path) === "pdf");
  const globs = pdfs.map((path) => rebase(path, options.path, "/").replace(/[*?[\]{}()\\]/g, "\\$&"));
  const inFiles: Found = taken.has(options.path)
    ? { matches: [], truncated: false, skipped: [] }
    : await searchAnyEncoding(fs, source, { ...options, exclude: [...[options.exclude ?? []].flat(), ...globs] });
  const isFile = ({ path }: { path: string }) => !taken.has(path);
  const matches = [...inFiles.matches.filter(isFile), ...inDocuments.matches].sort(byPath);
  return {
    matches: matches.slice(0, options.maxMatches),
    truncated: inFiles.truncated || matches.length > options.maxMatches,
    skipped: [...inDocuments.skipped, ...inFiles.skipped.filter(isFile)],
    note: inDocuments.note ?? "",
    guessed: inFiles.guessed,
  };
}
