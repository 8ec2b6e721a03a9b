import { type BulkHistory, CLEAR_REMOVED } from "../compose/purge.ts";
import type { FileHistory, FileVersion } from "../fs/capabilities.ts";
import { WorkspaceError } from "../fs/errors.ts";
import { assertFitsMemory } from "../fs/limits.ts";
import type { Access } from "../ops/access.ts";
import { runRead } from "../ops/run-read.ts";
import { runWrite } from "../ops/run-write.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import { extentsOf } from "../store/content/extents.ts";
import { readBytes, slicesOf } from "../store/content/reader.ts";
import type { PastEntry } from "../store/past/past-entry.ts";
import { formatStamp } from "../store/stamps.ts";
import type { Store } from "../store/store.ts";
import type { Entry } from "../store/tree/entry.ts";
import { descend, exists, type Place } from "../store/tree/place.ts";
import { FOLLOW, type Resolver } from "../store/tree/resolver.ts";

/** A file that was moved into a view does not bring along what it said outside. */
function visibleVersions({ past }: Store, paths: Resolver, lineage: number | null | undefined): PastEntry[] {
  return lineage ? past.versionsOf(lineage).filter((row) => paths.showsPast(row.path ?? "")) : [];
}

function versionsAt(store: Store, paths: Resolver, place: Place, path: string): Entry[] {
  if (place.entry?.type === "directory") throw new WorkspaceError("EISDIR", path);
  // A file that came here along with its directory takes over a deleted one's versions only when it is next written.
  const inherited = store.past.goneFrom(place.path)?.lineage;
  const expiry = store.past.expiry;
  const earlier = [place.entry?.id, inherited]
    .flatMap((lineage) => visibleVersions(store, paths, lineage))
    .filter((row) => row.retiredAt > expiry)
    .sort((a, b) => b.until - a.until);
  if (!place.entry) return earlier;
  const all = [place.entry, ...earlier];
  // As many as that write will find.
  return inherited ? all.slice(0, store.settings.history.maxVersions) : all;
}

function findVersion(store: Store, paths: Resolver, path: string, version: string): { place: Place; entry: Entry } {
  const place = paths.resolve(path, FOLLOW);
  const entry = versionsAt(store, paths, place, path).find((entry) => formatStamp(entry.version) === version);
  if (entry) return { place, entry };
  throw new WorkspaceError("ENOENT", path, { reason: "no such version", hint: "history.list() gives those kept." });
}

function describe({ version, size, changedAt, actor, message }: Entry): FileVersion {
  return {
    version: formatStamp(version),
    size,
    at: changedAt,
    ...(actor !== null && { actor }),
    ...(message !== null && { message }),
  };
}

/** Versions follow a rename, so a file that has left `place` keeps even those that were made there. */
function clear(tx: Transaction, paths: Resolver, place: Place, onlyRemoved?: readonly string[]): void {
  const { store } = tx;
  const drop = (lineage: number | null) => {
    store.past.dropVersions(tx, visibleVersions(store, paths, lineage));
    tx.checkpoint();
  };
  tx.rule?.check("purge", null);
  if (exists(place) && !onlyRemoved) {
    drop(place.entry.id);
    for (const { page } of descend(tx.tree, place)) for (const { id, type } of page) if (type === "file") drop(id);
  }
  for (const lineage of store.past.lineagesLeftWithin(place.path, onlyRemoved)) drop(lineage);
}

export function historyOf(access: Access): FileHistory & BulkHistory {
  const { store } = access;
  return {
    list: (path) =>
      runRead(access, path, (paths, path) => versionsAt(store, paths, paths.resolve(path, FOLLOW), path).map(describe)),

    read: (path, version) =>
      runRead(access, path, (paths, path) => {
        const { entry } = findVersion(store, paths, path, version);
        assertFitsMemory(path, entry.size);
        return readBytes(store, slicesOf(extentsOf(entry)));
      }),

    revert: (path, version) =>
      runWrite(
        access,
        path,
        (tx, paths, path) => {
          const { place, entry } = findVersion(store, paths, path, version);
          const { content, size, mode, mimeType, metadata } = entry;
          const fields = { content, size, mode, mimeType, metadata, updatedAt: tx.now };
          if (exists(place)) tx.update(place, fields);
          else tx.create(place, "file", fields);
        },
        `Revert to version ${version}`,
      ),

    clear: (path = "/") => runWrite(access, path, (tx, paths, path) => clear(tx, paths, paths.resolve(path, FOLLOW))),

    [CLEAR_REMOVED]: (dir, folders) =>
      runWrite(access, dir, (tx, paths, path) => clear(tx, paths, paths.resolve(path, FOLLOW), folders)),
  };
}
