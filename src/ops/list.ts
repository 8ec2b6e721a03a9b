import { assertPage } from "../fs/arguments.ts";
import { WorkspaceError } from "../fs/errors.ts";
import type { EntryFilter } from "../fs/listing.ts";
import { childPath } from "../fs/paths.ts";
import type { EntryType, FileInfo, ListOptions } from "../fs/types.ts";
import { describe, type Entry } from "../store/tree/entry.ts";
import { PAGE_SIZE } from "../store/tree/listing-cache.ts";
import { type ExistingPlace, placeOf } from "../store/tree/place.ts";
import { FOLLOW, type Resolver } from "../store/tree/resolver.ts";
import { type Access, resolverFor } from "./access.ts";
import { describePlace } from "./stat.ts";

function describeAll(paths: Resolver, dir: ExistingPlace, path: string, entries: readonly Entry[]): FileInfo[] {
  return entries.map((entry) =>
    entry.type === "symlink"
      ? describePlace(paths, placeOf(dir, entry), childPath(path, entry.name))
      : describe(entry, childPath(path, entry.name)),
  );
}

/** Looking for symlinks passes over a whole directory, which the totals spare a tree that has none. */
function typesIn({ store, fork, tree }: Access): EntryType[] {
  return tree || store.branch(fork).head.totals.symlinks > 0 ? ["directory", "file", "symlink"] : ["directory", "file"];
}

export function readDir(access: Access, paths: Resolver, path: string, options: ListOptions | undefined): FileInfo[] {
  assertPage(options);
  const dir = paths.find(path, FOLLOW);
  if (!dir) return [];
  if (dir.entry.type !== "directory") throw new WorkspaceError("ENOTDIR", path);
  return describeAll(paths, dir, path, paths.tree.list(dir.entry.id, options ?? {}, typesIn(access)));
}

/** See `Browsable.pages`. */
export async function* pages(access: Access, path: string, keep: EntryFilter): AsyncGenerator<FileInfo[]> {
  for (let after: string | undefined = ""; after !== undefined; ) {
    yield access.store.whenReady(() => {
      const paths = resolverFor(access);
      const dir = paths.find(path, FOLLOW);
      const page = dir ? paths.tree.page(dir.entry.id, after, keep.fileNames) : [];
      after = page[PAGE_SIZE - 1]?.name;
      const kept = page.filter((entry) => keep(entry.name, entry.type));
      return dir ? describeAll(paths, dir, path, kept) : [];
    });
  }
}
