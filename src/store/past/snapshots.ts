import type { SnapshotInfo } from "../../fs/capabilities.ts";
import { WRITES } from "../sql/writes.ts";
import type { PastStore, PastTransaction } from "./past-store.ts";

export function findSnapshot({ db }: PastStore, name: string): { stamp: number; rev: number } | undefined {
  return db.first("SELECT stamp, rev FROM {snapshots} WHERE name = ?", name);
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

/** Deletes the past entries that only `stamp` was keeping. `forkBases` are the stamps of the forks that stay. */
export function releaseStamp(tx: PastTransaction, stamp: number, forkBases: readonly number[]): void {
  const { db, past } = tx.store;
  const around = db.first<Record<"before" | "after", number | null>>(
    `SELECT (SELECT max(stamp) FROM {snapshots} WHERE stamp < ?) AS before,
       (SELECT min(stamp) FROM {snapshots} WHERE stamp > ?) AS after`,
    ...[stamp, stamp],
  );
  const before = Math.max(around?.before ?? -1, ...forkBases.filter((base) => base < stamp));
  const after = Math.min(around?.after ?? Number.MAX_SAFE_INTEGER, ...forkBases.filter((base) => base > stamp));
  for (const rows of forkBases.includes(stamp) ? [] : past.snapshotRows.shownOnlyBy(stamp, before, after)) {
    for (const row of rows) past.delete(tx, row);
    tx.checkpoint();
  }
}

export function dropSnapshot(tx: PastTransaction, stamp: number): void {
  const { db, past } = tx.store;
  releaseStamp(tx, stamp, past.forkBases());
  db.defer(WRITES.deleteSnapshot, stamp);
  past.snapshotsChanged();
}
