import { assertPage } from "./arguments.ts";
import { compareText } from "./paths.ts";
import type { EntryType, FileInfo, ListOptions } from "./types.ts";

/** Lets a store pass over an entry before it has built its `FileInfo`. */
export type EntryFilter = (name: string, type: EntryType) => boolean;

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

/** The order of `readDir`. The type names happen to sort as wanted: directory, file, symlink. */
export function byTypeThenName(a: { type: EntryType; name: string }, b: { type: EntryType; name: string }): number {
  return a.type === b.type ? compareText(a.name, b.name) : a.type < b.type ? -1 : 1;
}

export function pageOf<T>(items: readonly T[], options: ListOptions | undefined): T[] {
  assertPage(options);
  const offset = options?.offset ?? 0;
  return items.slice(offset, offset + (options?.limit ?? items.length));
}
