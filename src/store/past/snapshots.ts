import type { SnapshotInfo } from "../../fs/capabilities.ts";
import { WRITES } from "../sql/writes.ts";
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
  db.defer(WRITES.addSnapshot, tx.stamp, name, tx.rev, tx.now);
  past.snapshotsChanged();
  return { name, rev: tx.rev, createdAt: tx.now };
}

/** Drops with it the past entries that it alone was keeping. */
export function dropSnapshot(tx: PastTransaction, stamp: number): void {
  const { db, past } = tx.store;
  const around = db.first<Record<"before" | "after", number | null>>(
    `SELECT (SELECT max(stamp) FROM {snapshots} WHERE stamp < ?) AS before,
       (SELECT min(stamp) FROM {snapshots} WHERE stamp > ?) AS after`,
    ...[stamp, stamp],
  );
  const [before, after] = [around?.before ?? -1, around?.after ?? Number.MAX_SAFE_INTEGER];
  for (const rows of past.snapshotRows.shownOnlyBy(stamp, before, after)) {
    for (const row of rows) past.delete(tx, row);
    tx.checkpoint();
  }
  db.defer(WRITES.deleteSnapshot, stamp);
  past.snapshotsChanged();
}
