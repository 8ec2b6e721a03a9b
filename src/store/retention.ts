import type { EntryType } from "../fs/types.ts";
import type { Store } from "./store.ts";
import type { Transaction } from "./transaction.ts";

const ROWS_PER_ROUND = 1000;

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

/** Versions and trash from this time or before have expired, whether or not clean-up has reached them. */
export function expiryOf(store: Store): number {
  return Math.max(store.now() - store.settings.history.maxAgeMs, Number.MIN_SAFE_INTEGER);
}

/** Purges part of an item of the trash. Returns the number of entries: fewer than `limit` once it is gone. */
function purgeSome(tx: Transaction, item: number, limit = ROWS_PER_ROUND): number {
  const { db, past, tree } = tx.store;
  tx.wrote = true;
  const rows = past.select("trash = ? LIMIT ?", item, limit);
  for (const row of rows) {
    past.amend(tx.references, row, { trash: null });
    const versions = row.type === "file" ? past.versionsOf(row.id) : [];
    // A restore may have brought the file back, or put it in the trash a second time.
    if (versions.length > 0 && !tree.find(row)) past.dropVersions(tx.references, versions);
  }
  if (rows.length < limit) db.delete("trash", "id = ?", item);
  else {
    db.protect("trash", "id = ?", item);
    db.run("UPDATE {trash} SET deletedAt = NULL WHERE id = ?", item);
  }
  tx.references.settleIfLarge();
  return rows.length;
}

export function purge(tx: Transaction, item: number): void {
  while (purgeSome(tx, item) === ROWS_PER_ROUND);
}

/** Answers from memory, so that a write can ask for nothing. */
export function mayHaveExpired(store: Store): boolean {
  if (store.settings.history.maxAgeMs === Number.POSITIVE_INFINITY) return false;
  return store.past.oldestAt === undefined || store.past.oldestAt <= expiryOf(store);
}

/** Drops a bounded share of the versions and trash that are past their age. */
export function expire(tx: Transaction): void {
  const { db, past } = tx.store;
  const expiry = expiryOf(tx.store);
  const versions = past.select("lineage IS NOT NULL AND retiredAt <= ? LIMIT ?", expiry, ROWS_PER_ROUND);
  tx.wrote ||= versions.length > 0;
  past.dropVersions(tx.references, versions);

  let budget = ROWS_PER_ROUND;
  const sql = "SELECT id FROM {trash} WHERE deletedAt IS NULL OR deletedAt <= ? LIMIT ?";
  for (const { id } of db.all<TrashRow>(sql, expiry, budget)) if (budget > 0) budget -= purgeSome(tx, id, budget);
  const oldest = db.first<{ at: number | null }>(
    `SELECT min(at) AS at FROM (SELECT min(retiredAt) AS at FROM {past} WHERE lineage IS NOT NULL
     UNION ALL SELECT min(ifnull(deletedAt, ${Number.MIN_SAFE_INTEGER})) FROM {trash})`,
  );
  past.oldestAt = oldest?.at ?? Number.POSITIVE_INFINITY;
}
