import type { Database } from "../sql/database.ts";
import { HISTORY_BYTES, type PastEntry } from "./past-entry.ts";
import type { PastStore, PastTransaction } from "./past-store.ts";
import { ITEM_BYTES, oldestTrash, purge, type TrashRow } from "./trash.ts";

const ROWS_PER_ROUND = 1000;

/** An item that is partly purged is overdue. */
const OLDEST = `SELECT (SELECT min(retiredAt) FROM {past} WHERE lineage IS NOT NULL) AS version,
  (SELECT ifnull(deletedAt, ${Number.MIN_SAFE_INTEGER}) FROM {trash} ORDER BY id LIMIT 1) AS item`;

/** Nearly always answers from memory, so that a write can ask for nothing. */
export function hasExpired({ db, past, settings }: PastStore): boolean {
  if (settings.history.maxAgeMs === Number.POSITIVE_INFINITY) return false;
  if (past.oldestAt === undefined) {
    const oldest = db.first<Record<"version" | "item", number | null>>(OLDEST);
    past.oldestAt = Math.min(oldest?.version ?? Number.POSITIVE_INFINITY, oldest?.item ?? Number.POSITIVE_INFINITY);
  }
  return past.oldestAt <= past.expiry;
}

/** Drops a bounded share of the versions and trash that are past their age. */
export function expire(tx: PastTransaction): void {
  const { db, past } = tx.store;
  const { expiry } = past;
  past.dropVersions(tx, past.stored("lineage IS NOT NULL AND retiredAt <= ? LIMIT ?", expiry, ROWS_PER_ROUND));
  const stays = db.first<{ id: number }>("SELECT id FROM {trash} WHERE deletedAt > ? ORDER BY id LIMIT 1", expiry);
  const items = db.all<TrashRow>(
    "SELECT * FROM {trash} WHERE id < ? ORDER BY id LIMIT ?",
    ...[stays?.id ?? Number.MAX_SAFE_INTEGER, ROWS_PER_ROUND],
  );
  purge(tx, items, ROWS_PER_ROUND);
  past.oldestAt = undefined;
}

export function countHistoryBytes(db: Database): number {
  const sql = `SELECT (SELECT total(${HISTORY_BYTES}) FROM {past} WHERE lineage IS NOT NULL OR trash IS NOT NULL)
    + (SELECT total(${ITEM_BYTES}) FROM {trash}) AS bytes`;
  return db.first<{ bytes: number }>(sql)?.bytes ?? 0;
}

/**
 * Drops the oldest versions and trash until they fit `history.maxBytes`, looking at `limit` of each. Returns whether a
 * further round is needed.
 */
export function trimHistory(tx: PastTransaction, limit: number): boolean {
  const { past, settings } = tx.store;
  const isOver = () => (tx.totals.historyBytes ?? 0) > settings.history.maxBytes;
  if (!isOver()) return false;
  const versions = past.stored("lineage IS NOT NULL ORDER BY retiredAt LIMIT ?", limit);
  const items = oldestTrash(tx.store, limit);
  // Both are stamps. Past the end of a full list, the oldest may be one that was not read.
  const stamps = [versions.map((row) => row.until), items.map((item) => item.id)];
  const horizon = Math.min(
    ...stamps.map((list) => (list.length < limit ? Number.POSITIVE_INFINITY : Math.max(...list))),
  );
  const oldestFirst = [
    ...versions.map((row) => ({ stamp: row.until, drop: () => past.dropVersions(tx, past.stored(...at(row))) })),
    ...items.map((item) => ({ stamp: item.id, drop: () => purge(tx, [item]) })),
  ].sort((a, b) => a.stamp - b.stamp);
  for (const { stamp, drop } of oldestFirst) if (stamp <= horizon && isOver()) drop();
  return oldestFirst.length > 0 && isOver();
}

/** Selects a row afresh, since the purge of an item may have dropped it. */
function at({ parent, name, until }: PastEntry): [string, number, string, number] {
  return ["parent = ? AND name = ? AND until = ?", parent, name, until];
}
