import type { EntryType } from "../../fs/types.ts";
import { BELOW, below, type Database, ID_IN_LIST } from "../sql/database.ts";
import { INDEXED_BY_ID } from "../sql/tables.ts";
import { nextStamp } from "../stamps.ts";
import type { Identity } from "../tree/entry.ts";
import type { ExistingPlace } from "../tree/place.ts";
import type { PastStore, PastTransaction } from "./past-store.ts";

const ROWS_PER_PURGE = 1000;

export interface TrashRow {
  id: number;
  /** The transaction that removed it. */
  stamp: number;
  path: string;
  /** The directory that its top entry was in. */
  parent: number;
  type: EntryType;
  /** `null` once it is being purged. */
  deletedAt: number | null;
  actor: string | null;
}

/** Starts an item for what is about to be removed, and gives its id. */
export function addTrash({ store, stamp, now, actor }: PastTransaction, { entry, path }: ExistingPlace): number {
  const id = nextStamp();
  store.db.protect("trash", "id = ?", id);
  store.db.run(
    "INSERT INTO {trash} VALUES (?, ?, ?, ?, ?, ?, ?)",
    id,
    stamp,
    path,
    entry.parent,
    entry.type,
    now,
    actor,
  );
  return id;
}

/** The items that were deleted from below `dir` and have not expired, newest first. */
export function trashBelow(store: PastStore, dir: string): TrashRow[] {
  const sql = `SELECT * FROM {trash} WHERE deletedAt > ? AND ${BELOW} ORDER BY id DESC`;
  return store.db.all<TrashRow>(sql, store.past.expiry, ...below(dir));
}

export function findTrash(store: PastStore, dir: string, id: number): TrashRow | undefined {
  const sql = `SELECT * FROM {trash} WHERE id = ? AND deletedAt > ? AND ${BELOW}`;
  return store.db.first<TrashRow>(sql, id, store.past.expiry, ...below(dir));
}

/** When the oldest item was deleted; one that is partly purged is overdue. Ids rise with time, so no index is needed. */
export function oldestDeletion({ db }: PastStore): number {
  const item = db.first<TrashRow>("SELECT deletedAt FROM {trash} ORDER BY id LIMIT 1");
  return item ? (item.deletedAt ?? Number.NEGATIVE_INFINITY) : Number.POSITIVE_INFINITY;
}

/** The ids, among `files`, that a restore has brought back: they are live, or in the trash a second time. */
function survivors(db: Database, files: readonly Identity[]): Set<number> {
  if (files.length === 0) return new Set();
  const ids = JSON.stringify(files.map((file) => file.id));
  const homes = JSON.stringify([...new Set(files.map((file) => file.home))]);
  // The plus sign keeps SQLite from reading the whole trash through its index.
  const rows = ["{entries} WHERE", "{past} WHERE +trash IS NOT NULL AND"].flatMap((source) =>
    db.all<{ id: number }>(
      `SELECT id FROM ${source} ${ID_IN_LIST} AND ${INDEXED_BY_ID}
       UNION ALL SELECT id FROM ${source} ${ID_IN_LIST} AND parent IN (SELECT value FROM json_each(?))`,
      ...[ids, ids, homes],
    ),
  );
  return new Set(rows.map((row) => row.id));
}

/**
 * Drops a bounded number of the items' entries, with their versions. Returns whether the items are gone. Items go
 * together because finding the survivors reads the directories that they came from.
 */
function purgeSome(tx: PastTransaction, items: readonly number[]): boolean {
  const { db, past } = tx.store;
  const list = JSON.stringify(items);
  tx.wrote = true;
  const rows = past.select("trash IN (SELECT value FROM json_each(?)) LIMIT ?", list, ROWS_PER_PURGE);
  for (const row of rows) past.amend(tx.references, row, { trash: null });

  const versioned = rows.filter((row) => row.type === "file" && past.hasVersions(row.id));
  const spared = survivors(db, versioned);
  for (const { id } of versioned) {
    if (!spared.has(id)) past.dropVersions(tx.references, past.versionsOf(id));
    tx.references.settleIfLarge();
  }
  tx.references.settleIfLarge();

  const holdingMore = "SELECT value AS id FROM json_each(?) WHERE EXISTS (SELECT 1 FROM {past} WHERE trash = value)";
  const unfinished = new Set(db.all<{ id: number }>(holdingMore, list).map((row) => row.id));
  db.delete("trash", ID_IN_LIST, JSON.stringify(items.filter((id) => !unfinished.has(id))));
  // An item that has lost some of its entries must never be restored.
  for (const id of new Set(rows.map((row) => row.trash))) {
    if (id === null || !unfinished.has(id)) continue;
    db.protect("trash", "id = ?", id);
    db.run("UPDATE {trash} SET deletedAt = NULL WHERE id = ?", id);
  }
  return unfinished.size === 0;
}

export function purge(tx: PastTransaction, items: readonly TrashRow[]): void {
  for (let start = 0; start < items.length; start += ROWS_PER_PURGE) {
    const ids = items.slice(start, start + ROWS_PER_PURGE).map((item) => item.id);
    while (!purgeSome(tx, ids));
  }
}

/** Purges a bounded share of the items that were deleted at `expiry` or before. */
export function purgeExpired(tx: PastTransaction, expiry: number): void {
  const { db } = tx.store;
  const firstToStay = db.first<TrashRow>("SELECT id FROM {trash} WHERE deletedAt > ? ORDER BY id LIMIT 1", expiry);
  const sql = "SELECT id FROM {trash} WHERE id < ? ORDER BY id LIMIT ?";
  const ids = db.all<TrashRow>(sql, firstToStay?.id ?? Number.MAX_SAFE_INTEGER, ROWS_PER_PURGE).map((item) => item.id);
  if (ids.length > 0) purgeSome(tx, ids);
}
