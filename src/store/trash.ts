import { BELOW, below } from "./database.ts";
import { expiryOf, type TrashRow } from "./retention.ts";
import type { Store } from "./store.ts";

/** The items that were deleted from below `dir` and have not expired, newest first. */
export function trashBelow(store: Store, dir: string): TrashRow[] {
  const sql = `SELECT * FROM {trash} WHERE deletedAt > ? AND ${BELOW} ORDER BY id DESC`;
  return store.db.all<TrashRow>(sql, expiryOf(store), ...below(dir));
}

export function findTrash(store: Store, dir: string, id: number): TrashRow | undefined {
  const sql = `SELECT * FROM {trash} WHERE id = ? AND deletedAt > ? AND ${BELOW}`;
  return store.db.first<TrashRow>(sql, id, expiryOf(store), ...below(dir));
}
