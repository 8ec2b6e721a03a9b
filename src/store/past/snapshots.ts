import type { SnapshotInfo } from "../../fs/capabilities.ts";
import { scanRows } from "../tree/scan-rows.ts";
import { IN_NO_SNAPSHOT, type PastEntry } from "./past.ts";
import type { PastStore, PastTransaction } from "./past-store.ts";

export function findSnapshot({ db }: PastStore, name: string): number | undefined {
  return db.first<{ stamp: number }>("SELECT stamp FROM {snapshots} WHERE name = ?", name)?.stamp;
}

export function listSnapshots({ db }: PastStore): SnapshotInfo[] {
  return db.all<SnapshotInfo>("SELECT name, rev, createdAt FROM {snapshots} ORDER BY stamp");
}

/** A snapshot is just a stamp. From now on, entries older than it are kept when they are replaced. */
export function addSnapshot(tx: PastTransaction, name: string): SnapshotInfo {
  const { db, past } = tx.store;
  tx.wrote = true;
  db.protect("snapshots", "stamp = ?", tx.stamp);
  db.run("INSERT INTO {snapshots} VALUES (?, ?, ?, ?)", tx.stamp, name, tx.rev, tx.now);
  past.snapshotsChanged();
  return { name, rev: tx.rev, createdAt: tx.now };
}

/** Drops with it the past entries that it alone was keeping. */
export function dropSnapshot(tx: PastTransaction, stamp: number): void {
  const { db, past } = tx.store;
  tx.wrote = true;
  db.delete("snapshots", "stamp = ?", stamp);
  past.snapshotsChanged();
  const unclaimed = `since <= ? AND until > ? AND lineage IS NULL AND trash IS NULL AND ${IN_NO_SNAPSHOT}`;
  for (const row of scanRows<PastEntry>(db, "past", unclaimed, stamp, stamp)) {
    past.amend(tx.references, row, {});
    tx.references.settleIfLarge();
  }
}
