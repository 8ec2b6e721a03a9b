import type { Database } from "../sql/database.ts";
import type { SqlValue } from "../sql/host.ts";
import { COLUMNS } from "../sql/tables.ts";
import { Tree } from "../tree/tree.ts";

/** The tree as of a stamp: the entries that have not changed since, and the past ones that were live then. */
export class SnapshotTree extends Tree {
  constructor(
    db: Database,
    readonly stamp: number,
  ) {
    super(db);
  }

  protected override query(where: string, params: SqlValue[], columns = COLUMNS): [string, ...SqlValue[]] {
    return [
      `SELECT ${columns} FROM {entries} WHERE since <= ? AND ${where}
       UNION ALL SELECT ${columns} FROM {past} WHERE since <= ? AND until > ? AND ${where}`,
      ...[this.stamp, ...params, this.stamp, this.stamp, ...params],
    ];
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

  protected override query(where: string, params: SqlValue[], columns = COLUMNS): [string, ...SqlValue[]] {
    return [`SELECT ${columns} FROM {past} WHERE trash = ? AND ${where}`, this.item, ...params];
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
