import type { Database } from "./database.ts";
import { COLUMNS, type Entry } from "./entry.ts";
import type { SqlValue } from "./host.ts";
import { Tree } from "./tree.ts";

/** The tree as of a stamp: the entries that have not changed since, and the past ones that were live then. */
export class SnapshotTree extends Tree {
  constructor(
    db: Database,
    readonly stamp: number,
  ) {
    super(db);
  }

  protected override select(where: string, params: SqlValue[], order = "", orderParams: number[] = []): Entry[] {
    return this.db.all<Entry>(
      `SELECT ${COLUMNS} FROM {entries} WHERE since <= ? AND ${where}
       UNION ALL SELECT ${COLUMNS} FROM {past} WHERE since <= ? AND until > ? AND ${where} ${order}`,
      ...[this.stamp, ...params, this.stamp, this.stamp, ...params, ...orderParams],
    );
  }
}

/** What one item of the trash holds. */
export class TrashTree extends Tree {
  constructor(
    db: Database,
    private readonly item: number,
  ) {
    super(db);
  }

  protected override select(where: string, params: SqlValue[], order = "", orderParams: number[] = []): Entry[] {
    const sql = `SELECT ${COLUMNS} FROM {past} WHERE trash = ? AND ${where} ${order}`;
    return this.db.all<Entry>(sql, this.item, ...params, ...orderParams);
  }
}

/**
 * The directories of `tree` in or below which anything was written after `stamp`. Any other directory has held the
 * same ever since, so a comparison can pass over it.
 */
export function directoriesChangedSince(db: Database, tree: Tree, stamp: number): Set<number> {
  const sql = "SELECT parent FROM {entries} WHERE since > ? UNION SELECT parent FROM {past} WHERE until > ?";
  const changed = new Set(db.all<{ parent: number }>(sql, stamp, stamp).map((row) => row.parent));
  // Iteration reaches what is added along the way.
  for (const id of changed) changed.add(tree.indexed(id)?.parent ?? id);
  return changed;
}
