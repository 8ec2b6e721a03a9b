import { Buffer } from "node:buffer";
import type { EntryType } from "../../fs/types.ts";
import { BELOW, below } from "../sql/database.ts";
import type { SqlValue } from "../sql/host.ts";
import { INDEXED_BY_ID } from "../sql/tables.ts";
import { ID_IN_LIST, WRITES } from "../sql/writes.ts";
import { nextStamp } from "../stamps.ts";
import { type Identity, ROW_BYTES } from "../tree/entry.ts";
import { PAGE_SIZE } from "../tree/listing-cache.ts";
import type { ExistingPlace } from "../tree/place.ts";
import type { PastEntry } from "./past-entry.ts";
import type { PastStore, PastTransaction } from "./past-store.ts";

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

/** What the row of an item counts for against `history.maxBytes`, besides its entries; in SQL. */
export const ITEM_BYTES = `${ROW_BYTES} + octet_length(concat(path, actor))`;

function countItem({ totals }: PastTransaction, path: string, actor: string | null, sign: 1 | -1): void {
  if (totals.historyBytes !== undefined)
    totals.historyBytes += sign * (ROW_BYTES + Buffer.byteLength(path + (actor ?? "")));
}

/** Starts an item for what is about to be removed, and gives its id. */
export function addTrash(tx: PastTransaction, { entry, path }: ExistingPlace): number {
  const id = nextStamp();
  tx.store.db.defer(WRITES.addTrash, id, tx.stamp, path, entry.parent, entry.type, tx.now, tx.actor);
  countItem(tx, path, tx.actor, 1);
  return id;
}

/** The items that were deleted from below `dir` and have not expired, newest first, from just after the id `after`. */
export function trashBelow({ past }: PastStore, dir: string, after: number | undefined, limit: number): TrashRow[] {
  return past.trashPages.read<TrashRow>(dir, past.expiry, after, limit);
}

export function findTrash(store: PastStore, dir: string, id: number): TrashRow | undefined {
  const sql = `SELECT * FROM {trash} WHERE id = ? AND deletedAt > ? AND ${BELOW}`;
  return store.db.first<TrashRow>(sql, id, store.past.expiry, ...below(dir));
}

/** Expired or not. Ids rise with time, so no index is needed. */
export function oldestTrash({ db }: PastStore, limit: number): TrashRow[] {
  return db.all<TrashRow>("SELECT * FROM {trash} ORDER BY id LIMIT ?", limit);
}

function* entriesOf({ past }: PastStore, item: TrashRow): Generator<PastEntry> {
  const where = "trash = ? AND (parent, name, until) > (?, ?, ?) ORDER BY parent, name, until LIMIT ?";
  for (let after: SqlValue[] | undefined = [-1, "", -1]; after; ) {
    const page: PastEntry[] = past.stored(where, item.id, ...after, PAGE_SIZE);
    yield* page;
    const last = page[PAGE_SIZE - 1];
    after = last && [last.parent, last.name, last.until];
  }
}

/** The ids, among `files`, that a restore has brought back: they are live, or in the trash a second time. */
function survivors({ store, tree }: PastTransaction, files: readonly Identity[]): Set<number> {
  const ids = JSON.stringify(files.map((file) => file.id));
  const homes = JSON.stringify([...new Set(files.map((file) => file.home))]);
  const find = <Row>(columns: string, source: string) =>
    store.db.all<Row>(
      `SELECT ${columns} FROM ${source} ${ID_IN_LIST} AND ${INDEXED_BY_ID}
       UNION ALL SELECT ${columns} FROM ${source} ${ID_IN_LIST} AND parent IN (SELECT value FROM json_each(?))`,
      ...[ids, ids, homes],
    );
  // The plus sign keeps SQLite from reading the whole trash through its index.
  const trashed = find<Pick<PastEntry, "id" | "until" | "trash">>(
    "id, until, trash",
    "{past} WHERE +trash IS NOT NULL AND",
  );
  const found = [
    ...files.filter(({ id }) => tree.pendingWithId(id)),
    ...find<Identity>("id", "{entries} WHERE"),
    ...trashed.filter((row) => store.past.pending.current(row)?.trash),
  ];
  return new Set(found.map((row) => row.id));
}

/** Files go together because finding the survivors reads the directories that they came from. */
function dropVersionsOf(tx: PastTransaction, files: readonly Identity[]): void {
  const { past } = tx.store;
  const spared = files.length > 0 ? survivors(tx, files) : undefined;
  for (const { id } of files) {
    if (!spared?.has(id)) past.dropVersions(tx, past.versionsOf(id));
    tx.checkpoint();
  }
}

/** Drops items with their entries and those entries' versions, stopping after `maxEntries`. */
export function purge(tx: PastTransaction, items: readonly TrashRow[], maxEntries = Number.POSITIVE_INFINITY): void {
  const { db, past } = tx.store;
  const versioned: Identity[] = [];
  let left = maxEntries;
  for (const item of items) {
    for (const row of entriesOf(tx.store, item)) {
      if (--left < 0) break;
      past.amend(tx, row, { trash: null });
      if (row.type === "file" && past.hasVersions(row.id)) versioned.push(row);
      if (versioned.length === PAGE_SIZE) dropVersionsOf(tx, versioned.splice(0));
      tx.checkpoint();
    }
    // An item that has lost some of its entries must never be restored.
    db.defer(left < 0 ? WRITES.startPurge : WRITES.deleteTrash, item.id);
    if (left >= 0) countItem(tx, item.path, item.actor, -1);
    if (left <= 0) break;
  }
  dropVersionsOf(tx, versioned);
}
