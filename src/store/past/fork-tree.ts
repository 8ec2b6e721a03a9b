import type { Database } from "../sql/database.ts";
import type { SqlValue } from "../sql/host.ts";
import { COLUMNS, TOMBSTONE } from "../sql/tables.ts";
import { WRITES } from "../sql/writes.ts";
import { type Entry, type Identity, valuesOf } from "../tree/entry.ts";
import { LiveTree } from "../tree/live-tree.ts";
import { scanRows } from "../tree/scan-rows.ts";
import type { Tree } from "../tree/tree.ts";
import { SnapshotTree } from "./past-tree.ts";

/** An entry that shows through from below has 0 for its `since`, which is how a layer knows its own. */
const FROM_BELOW = COLUMNS.replace("since", "0 AS since");
const UNCOVERED = `NOT EXISTS (SELECT 1 FROM {fork_entries} AS upper
  WHERE upper.layer IN (?, ?) AND upper.parent = lower.parent AND upper.name = lower.name)`;

/** One row of a layer: an entry, or a tombstone. */
export interface LayerRow {
  readonly parent: number;
  readonly name: string;
  readonly entry: Entry | undefined;
}

/**
 * A layer of entries and tombstones over another tree. A fork is two of them over a snapshot: what it has merged, which
 * makes its base, and over that what it has not.
 */
export class ForkTree extends LiveTree {
  readonly below: Tree;

  /** `stamp` is the moment of the workspace that is at the bottom. */
  constructor(
    db: Database,
    readonly layer: number,
    private readonly stamp: number,
    private readonly base?: ForkTree,
  ) {
    super(db);
    this.below = base ?? new SnapshotTree(db, stamp);
  }

  protected override query(where: string, params: SqlValue[], columns = COLUMNS): [string, ...SqlValue[]] {
    const { layer, stamp } = this;
    const baseLayer = this.base?.layer ?? layer;
    const live = `type <> '${TOMBSTONE}' AND ${where}`;
    const layers = `SELECT ${COLUMNS} FROM {fork_entries} WHERE layer = ? AND ${live}
       UNION ALL SELECT ${FROM_BELOW} FROM {fork_entries} AS lower WHERE layer = ? AND ${live} AND ${UNCOVERED}
       UNION ALL SELECT ${FROM_BELOW} FROM {entries} AS lower WHERE lower.since <= ? AND ${where} AND ${UNCOVERED}
       UNION ALL SELECT ${FROM_BELOW} FROM {past} AS lower WHERE lower.since <= ? AND until > ? AND ${where} AND ${UNCOVERED}`;
    return [
      columns === COLUMNS ? layers : `SELECT ${columns} FROM (${layers})`,
      ...[layer, ...params],
      ...[this.base ? baseLayer : null, ...params, layer, layer],
      ...[stamp, ...params, layer, baseLayer],
      ...[stamp, stamp, ...params, layer, baseLayer],
    ];
  }

  override owns(entry: Entry): boolean {
    return entry.since > 0;
  }

  override put(entry: Entry): void {
    this.db.defer(WRITES.putForkEntry, this.layer, ...valuesOf(entry));
    this.lay(entry.parent, entry.name, entry);
  }

  override move(from: Entry, to: Entry): void {
    this.delete(from.parent, [from]);
    this.put(to);
  }

  override delete(dir: number, page: readonly Entry[]): void {
    for (const entry of page) {
      if (this.owns(entry) && !this.below.child(dir, entry.name)) this.uncover(dir, entry.name, undefined);
      else this.hide(dir, entry.name);
    }
  }

  override copy(_from: number, copies: readonly Entry[]): void {
    for (const copy of copies) this.put(copy);
  }

  /** Puts a tombstone over whatever is below. */
  hide(dir: number, name: string): void {
    this.db.defer(WRITES.putTombstone, this.layer, dir, name, dir);
    this.lay(dir, name, null);
  }

  /** Deletes this layer's row, so that `shown` shows through from below. */
  uncover(dir: number, name: string, shown: Entry | undefined): void {
    this.db.defer(WRITES.deleteForkEntry, this.layer, dir, name);
    this.lay(dir, name, shown ? { ...shown, since: 0 } : null);
  }

  /** Says that the workspace knows one of this layer's entries under another id, as after both sides made it. */
  setAlias(dir: number, name: string, { home, id }: Identity): void {
    this.db.defer(WRITES.setAlias, JSON.stringify({ home, id }), this.layer, dir, name);
  }

  /** By the id that this layer has. */
  aliases(): Map<number, Identity> {
    const sql = "SELECT id, alias FROM {fork_entries} WHERE layer = ? AND alias IS NOT NULL";
    return new Map(
      this.db.all<{ id: number; alias: string }>(sql, this.layer).map(({ id, alias }) => [id, JSON.parse(alias)]),
    );
  }

  /** This layer's own rows, as SQLite has them. */
  *rows(): Generator<LayerRow> {
    for (const row of scanRows(this.db, { layer: this.layer }, "true")) {
      yield { parent: row.parent, name: row.name, entry: (row.type as string) === TOMBSTONE ? undefined : row };
    }
  }
}
