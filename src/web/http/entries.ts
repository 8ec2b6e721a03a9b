import { Buffer } from "node:buffer";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { byTypeThenName } from "../../fs/listing.ts";
import { childPath } from "../../fs/paths.ts";
import type { EntryType, FileInfo, WorkspaceFs } from "../../fs/types.ts";

/** The last entry given from one directory, and about where it stands. A cursor has one for each level. */
type Mark = [type: EntryType, name: string, offset: number];

function isMark(value: unknown): value is Mark {
  const [type, name, offset] = Array.isArray(value) ? value : [];
  const isName = typeof name === "string" && !/^\.{0,2}$|\//.test(name);
  return ["directory", "file", "symlink"].includes(type) && isName && Number.isSafeInteger(offset) && offset >= 0;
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

/** Goes by name, with the offset only as a hint, so entries that come and go between pages make it skip no other. */
async function* after(
  fs: WorkspaceFs,
  dir: string,
  from: Mark | undefined,
  limit: number,
): AsyncGenerator<[FileInfo, Mark]> {
  let mark = from;
  for (let back = 0; ; ) {
    const last = mark && { type: mark[0], name: mark[1] };
    const offset = Math.max(0, (mark?.[2] ?? 0) - back);
    const page = await fs.readDir(dir, { offset, limit: limit + back + 1 });
    if (offset > 0 && last && (!page[0] || byTypeThenName(page[0], last) > 0)) {
      // Earlier entries have gone, so the page starts past the mark.
      back = 2 * back + 16;
      continue;
    }
    for (const [i, info] of page.entries()) {
      if (last && byTypeThenName(info, last) <= 0) mark = [last.type, last.name, offset + i];
      else {
        mark = [info.type, info.name, offset + i];
        yield [info, mark];
      }
    }
    if (page.length <= limit + back) return;
    back = 0;
  }
}

async function* walk(
  fs: WorkspaceFs,
  dir: string,
  marks: Mark[],
  limit: number,
  recursive: boolean,
): AsyncGenerator<[FileInfo, Mark[]]> {
  async function* inside(mark: Mark, below: Mark[]): AsyncGenerator<[FileInfo, Mark[]]> {
    const path = childPath(dir, mark[1]);
    if (!recursive || mark[0] !== "directory" || (await fs.lstat(path))?.type !== "directory") return;
    for await (const [info, rest] of walk(fs, path, below, limit, true)) yield [info, [mark, ...rest]];
  }
  const [first, ...below] = marks;
  if (first) yield* inside(first, below);
  for await (const [info, mark] of after(fs, dir, first, limit)) {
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
  for await (const [info, next] of walk(fs, path, marks, limit, options.recursive)) {
    if (entries.length === limit) return { path, entries, cursor: formatCursor(position) };
    entries.push(info);
    position = next;
  }
  return { path, entries, cursor: null };
}
