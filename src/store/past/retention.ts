import type { PastStore, PastTransaction } from "./past-store.ts";
import { oldestDeletion, purgeExpired } from "./trash.ts";

const ROWS_PER_ROUND = 1000;

/** Answers from memory, so that a write can ask for nothing. */
export function mayHaveExpired(store: PastStore): boolean {
  if (store.settings.history.maxAgeMs === Number.POSITIVE_INFINITY) return false;
  return store.past.oldestAt === undefined || store.past.oldestAt <= store.past.expiry;
}

/** Drops a bounded share of the versions and trash that are past their age. */
export function expire(tx: PastTransaction): void {
  const { db, past } = tx.store;
  const expiry = tx.store.past.expiry;
  const versions = past.select("lineage IS NOT NULL AND retiredAt <= ? LIMIT ?", expiry, ROWS_PER_ROUND);
  tx.wrote ||= versions.length > 0;
  past.dropVersions(tx.references, versions);
  purgeExpired(tx, expiry);

  const oldest = db.first<{ at: number | null }>("SELECT min(retiredAt) AS at FROM {past} WHERE lineage IS NOT NULL");
  past.oldestAt = Math.min(oldest?.at ?? Number.POSITIVE_INFINITY, oldestDeletion(tx.store));
}
