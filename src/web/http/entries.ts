import { Buffer } from "node:buffer";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { readPage } from "../../fs/listing.ts";
import { childPath } from "../../fs/paths.ts";
import type { EntryType, FileInfo, WorkspaceFs } from "../../fs/types.ts";

/** The last entry given from one directory. A cursor has one for each level. Anything after the name is ignored. */
type Mark = [type: EntryType, name: string];

function isMark(value: unknown): value is Mark {
  const [type, name] = Array.isArray(value) ? value : [];
  const isName = typeof name === "string" && !/^\.{0,2}$|\//.test(name);
  return ["directory", "file", "symlink"].includes(type) && isName;
}

function formatCursor(marks: Mark[]): string {
  return Buffer.from(JSON.stringify(marks)).toString("base64url");
}

function parseCursor(cursor: string | null): Mark[] {
  try {
    const marks: unknown = cursor ? JSON.parse(Buffer.from(cursor, "base64url").toString()) : [];
    if (Array.isArray(marks) && marks.every(isMark)) return marks;
  } catch {
    // Reported below.
  }
  throw invalid("cursor is not one that /entries gave");
}

/** A recursive listing may leave a directory after its first entry, so it reads each in pages that start this small. */
const FIRST_PAGE = 32;

/** Goes by key, so entries that come and go between pages make it skip no other. */
async function* entriesAfter(fs: WorkspaceFs, dir: string, mark: Mark | undefined, firstPage: number) {
  let after = mark && { type: mark[0], name: mark[1] };
  for (let limit = firstPage; ; limit *= 2) {
    const page = await readPage(fs, dir, { after, limit });
    yield* page;
    if (page.length < limit) return;
    after = page.at(-1);
  }
}

async function* walk(
  fs: WorkspaceFs,
  dir: string,
  marks: Mark[],
  firstPage: number,
  recursive: boolean,
): AsyncGenerator<[FileInfo, Mark[]]> {
  async function* inside(mark: Mark, below: Mark[]): AsyncGenerator<[FileInfo, Mark[]]> {
    const path = childPath(dir, mark[1]);
    if (!recursive || mark[0] !== "directory" || (await fs.lstat(path))?.type !== "directory") return;
    for await (const [info, rest] of walk(fs, path, below, firstPage, true)) yield [info, [mark, ...rest]];
  }
  const [first, ...below] = marks;
  if (first) yield* inside(first, below);
  for await (const info of entriesAfter(fs, dir, first, firstPage)) {
    const mark: Mark = [info.type, info.name];
    yield [info, [mark]];
    yield* inside(mark, []);
  }
}

/** One page of a directory in the order of `readDir`; if `recursive`, each directory is followed by what it holds. */
export async function listEntries(
  fs: WorkspaceFs,
  path: string,
  options: { cursor: string | null; limit: number | undefined; recursive: boolean },
): Promise<{ path: string; entries: FileInfo[]; cursor: string | null }> {
  const limit = Math.min(options.limit ?? LIMITS.entriesPerPage, LIMITS.entriesPerPageAtMost);
  const marks = parseCursor(options.cursor);
  if (!(await fs.stat(path))) throw new WorkspaceError("ENOENT", path);
  const entries: FileInfo[] = [];
  let position = marks;
  // One more than is asked for shows whether there is a next page.
  const firstPage = options.recursive ? Math.min(limit + 1, FIRST_PAGE) : limit + 1;
  for await (const [info, next] of walk(fs, path, marks, firstPage, options.recursive)) {
    if (entries.length === limit) return { path, entries, cursor: formatCursor(position) };
    entries.push(info);
    position = next;
  }
  return { path, entries, cursor: null };
}
