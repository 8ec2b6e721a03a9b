import { compareText } from "./paths.ts";
import type { EntryType, FileInfo, ListOptions, WorkspaceFs } from "./types.ts";

/** Lets a store pass over an entry before it has built its `FileInfo`. */
export interface EntryFilter {
  (name: string, type: EntryType): boolean;
  /** If given, every file that passes matches one of these, as SQLite's `GLOB` reads them. */
  fileNames?: readonly string[] | undefined;
}

/** What a walk over a tree needs. Paths are normalised. */
export interface Browsable {
  stat(path: string): Promise<FileInfo | null>;
  lstat(path: string): Promise<FileInfo | null>;
  /** The entries of a directory that pass `keep`, by name, a bounded page at a time. */
  pages(dir: string, keep: EntryFilter): AsyncIterable<FileInfo[]>;
}

export function byName(a: { name: string }, b: { name: string }): number {
  return compareText(a.name, b.name);
}

export function byPath(a: { path: string }, b: { path: string }): number {
  return compareText(a.path, b.path);
}

/** The order of a search: depth first, by name. */
export function byWalk(a: { path: string }, b: { path: string }): number {
  return compareText(a.path.replaceAll("/", "\0"), b.path.replaceAll("/", "\0"));
}

/** The order of `readDir`. The type names happen to sort as wanted: directory, file, symlink. */
export function byTypeThenName(a: { type: EntryType; name: string }, b: { type: EntryType; name: string }): number {
  return a.type === b.type ? compareText(a.name, b.name) : a.type < b.type ? -1 : 1;
}

/** The part of a whole listing, which is in the order of `readDir`, that `options` ask for. */
export function pageOf<T extends { type: EntryType; name: string }>(entries: readonly T[], options?: ListOptions): T[] {
  const { after, offset = 0, limit = entries.length } = options ?? {};
  const first = after ? entries.findIndex((entry) => byTypeThenName(entry, after) > 0) : 0;
  return first < 0 ? [] : entries.slice(first + offset, first + offset + limit);
}

/** A page by key, also from a filesystem that was written without `after` and ignores it. */
export async function readPage(
  fs: Pick<WorkspaceFs, "readDir">,
  dir: string,
  { after, limit }: Pick<ListOptions, "after" | "limit">,
): Promise<FileInfo[]> {
  const page = await fs.readDir(dir, { after: after && { type: after.type, name: after.name }, limit });
  const isIgnored = after && page[0] && byTypeThenName(page[0], after) <= 0;
  return isIgnored ? pageOf(await fs.readDir(dir), { after, limit }) : page;
}
