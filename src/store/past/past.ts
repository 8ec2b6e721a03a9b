import { extentsOf } from "../content/extents.ts";
import type { ReferenceCounts } from "../content/reference-counts.ts";
import type { Settings } from "../settings.ts";
import { BELOW, below, type Database } from "../sql/database.ts";
import type { SqlValue } from "../sql/host.ts";
import { nextStamp } from "../stamps.ts";
import { COLUMNS, type Entry, PLACEHOLDERS, valuesOf } from "../tree/entry.ts";

const AT = "parent = ? AND name = ? AND until = ?";

/** No snapshot was taken while the row was live. */
export const IN_NO_SNAPSHOT = "NOT EXISTS (SELECT 1 FROM {snapshots} WHERE stamp >= since AND stamp < until)";

/** Why a row is kept, besides a snapshot. */
export interface Claims {
  /** The id of the file that it is a version of. */
  readonly lineage: number | null;
  /** Where a version was when it was replaced. */
  readonly path: string | null;
  /** 1 on the last version of a file that was deleted. */
  readonly gone: 1 | null;
  /** The item of the trash that it is part of. */
  readonly trash: number | null;
}

export const NO_CLAIMS: Claims = { lineage: null, path: null, gone: null, trash: null };

/** An entry as it was from `since` to just before `until`. */
export interface PastEntry extends Entry, Claims {
  readonly until: number;
  readonly retiredAt: number;
}

/** Superseded entries: the one mechanism behind snapshots, versions and the trash. Each holds on to its content. */
export class Past {
  /** Nothing kept is older than this; `undefined` when that must be looked up. */
  oldestAt: number | undefined;
  #latestSnapshot: number | undefined;

  constructor(
    private readonly db: Database,
    private readonly settings: Settings,
  ) {}

  /** Versions and trash from this time or before have expired, whether or not clean-up has reached them. */
  get expiry(): number {
    return Math.max(this.settings.now() - this.settings.history.maxAgeMs, Number.MIN_SAFE_INTEGER);
  }

  invalidate(): void {
    this.oldestAt = this.#latestSnapshot = undefined;
  }

  snapshotsChanged(): void {
    this.#latestSnapshot = undefined;
  }

  /** The stamp of the newest snapshot, which shows every live entry that has not changed since; -1 for none. */
  get latestSnapshot(): number {
    this.#latestSnapshot ??= this.db.first<{ at: number | null }>("SELECT max(stamp) AS at FROM {snapshots}")?.at ?? -1;
    return this.#latestSnapshot;
  }

  select(condition: string, ...params: SqlValue[]): PastEntry[] {
    return this.db.all<PastEntry>(`SELECT * FROM {past} WHERE ${condition}`, ...params);
  }

  keep(references: ReferenceCounts, entry: Entry, now: number, { lineage, path, gone, trash }: Claims): void {
    const until = nextStamp();
    this.db.protect("past", AT, entry.parent, entry.name, until);
    this.db.run(
      `INSERT INTO {past} (${COLUMNS}, until, retiredAt, lineage, path, gone, trash)
       VALUES (${PLACEHOLDERS}, ?, ?, ?, ?, ?, ?)`,
      ...[...valuesOf(entry), until, now, lineage, path, gone, trash],
    );
    references.count(extentsOf(entry), 1);
    if (this.oldestAt !== undefined && (lineage ?? trash) !== null) this.oldestAt = Math.min(this.oldestAt, now);
  }

  /** Changes why a row is kept, and drops it if no reason is left. */
  amend(references: ReferenceCounts, row: PastEntry, changed: Partial<Claims>): void {
    const { lineage, path, gone, trash } = { ...row, ...changed };
    const at = [row.parent, row.name, row.until];
    this.db.protect("past", AT, ...at);
    const isUnclaimed = lineage === null && trash === null;
    if (isUnclaimed && this.db.first(`DELETE FROM {past} WHERE ${AT} AND ${IN_NO_SNAPSHOT} RETURNING 1`, ...at)) {
      references.count(extentsOf(row), -1);
    } else {
      const sql = `UPDATE {past} SET lineage = ?, path = ?, gone = ?, trash = ? WHERE ${AT}`;
      this.db.run(sql, lineage, path, gone, trash, ...at);
    }
  }

  hasVersions(lineage: number): boolean {
    return this.db.first("SELECT 1 FROM {past} WHERE lineage = ? LIMIT 1", lineage) !== undefined;
  }

  /** Newest first. */
  versionsOf(lineage: number, skip = 0): PastEntry[] {
    return this.select("lineage = ? ORDER BY until DESC LIMIT -1 OFFSET ?", lineage, skip);
  }

  /** The last version of the file that was deleted from `path`. */
  goneFrom(path: string): PastEntry | undefined {
    return this.select("gone IS NOT NULL AND path = ? ORDER BY until DESC LIMIT 1", path)[0];
  }

  /** The files that have a version from `path` or below it, and are neither live nor were deleted from elsewhere. */
  lineagesLeftWithin(path: string): number[] {
    const within = `(path = ? OR ${BELOW})`;
    const params = [path, ...below(path)];
    const rows = this.db.all<{ lineage: number }>(
      `SELECT DISTINCT lineage FROM {past} WHERE lineage IS NOT NULL AND ${within}
         AND lineage NOT IN (SELECT id FROM {entries})
         AND lineage NOT IN (SELECT lineage FROM {past} WHERE gone IS NOT NULL AND NOT ${within})
         AND lineage NOT IN (SELECT id FROM {past} WHERE trash IN (SELECT id FROM {trash} WHERE NOT ${within}))`,
      ...[...params, ...params, ...params],
    );
    return rows.map((row) => row.lineage);
  }

  dropVersions(references: ReferenceCounts, rows: Iterable<PastEntry>): void {
    for (const row of rows) this.amend(references, row, { lineage: null, path: null, gone: null });
  }
}
