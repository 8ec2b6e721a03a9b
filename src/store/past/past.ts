import { extentsOf } from "../content/extents.ts";
import type { ReferenceCounts } from "../content/reference-counts.ts";
import type { Settings } from "../settings.ts";
import { BELOW, below, type Database } from "../sql/database.ts";
import type { SqlValue } from "../sql/host.ts";
import { WRITES } from "../sql/writes.ts";
import { nextStamp } from "../stamps.ts";
import { type Entry, valuesOf } from "../tree/entry.ts";
import { type Claims, historyBytesOf, isClaimed, type PastEntry } from "./past-entry.ts";
import { PendingPast } from "./pending-past.ts";
import { SnapshotRows } from "./snapshot-rows.ts";
import { TrashPages } from "./trash-pages.ts";

/** What a change to the past must keep true. */
export interface PastBooks {
  readonly references: ReferenceCounts;
  readonly totals: { historyBytes: number | undefined };
}

/** Superseded entries: the one mechanism behind snapshots, versions and the trash. Each holds on to its content. */
export class Past {
  readonly pending = new PendingPast();
  readonly snapshotRows: SnapshotRows;
  readonly trashPages: TrashPages;
  /** No version, and nothing in the trash, is older than this; `undefined` when that must be looked up. */
  oldestAt: number | undefined;
  #latestSnapshot: number | undefined;

  constructor(
    private readonly db: Database,
    private readonly settings: Settings,
    /** The stamps that forks started from. Each keeps the past as a snapshot does. */
    readonly forkBases: () => number[],
  ) {
    this.snapshotRows = new SnapshotRows(db);
    this.trashPages = new TrashPages(db);
  }

  /** Versions and trash from this time or before have expired, whether or not clean-up has reached them. */
  get expiry(): number {
    return Math.max(this.settings.now() - this.settings.history.maxAgeMs, Number.MIN_SAFE_INTEGER);
  }

  invalidate(): void {
    this.oldestAt = this.#latestSnapshot = undefined;
    this.snapshotRows.invalidate();
    this.trashPages.invalidate();
  }

  /** To be called last in a transaction that adds or drops one, since nothing sees that before the commit. */
  snapshotsChanged(): void {
    this.#latestSnapshot = undefined;
  }

  /** The stamp of the newest snapshot or fork, which shows every live entry that has not changed since; -1 for none. */
  get latestSnapshot(): number {
    const sql = "SELECT max(stamp) AS at FROM {snapshots}";
    return this.#latestSnapshot ?? this.prime(this.db.first<{ at: number | null }>(sql)?.at ?? null);
  }

  /** Takes the newest stamp in the table `snapshots`, and gives `latestSnapshot`. */
  prime(newest: number | null): number {
    this.#latestSnapshot = Math.max(newest ?? -1, ...this.forkBases());
    return this.#latestSnapshot;
  }

  /** The rows as SQLite has them, without what the transaction in progress has done. */
  stored(condition: string, ...params: SqlValue[]): PastEntry[] {
    return this.db.all<PastEntry>(`SELECT * FROM {past} WHERE ${condition}`, ...params);
  }

  keep(books: PastBooks, entry: Entry, now: number, { lineage, path, gone, trash }: Claims): void {
    const row = { ...entry, until: nextStamp(), retiredAt: now, lineage, path, gone, trash };
    this.db.defer(WRITES.addPast, ...valuesOf(entry), row.until, now, lineage, path, gone, trash);
    this.pending.set(row.until, row);
    this.snapshotRows.invalidate();
    books.references.count(extentsOf(entry), 1);
    if (books.totals.historyBytes !== undefined) books.totals.historyBytes += historyBytesOf(row);
    if (this.oldestAt !== undefined && isClaimed(row)) this.oldestAt = Math.min(this.oldestAt, now);
  }

  /** Changes why a row is kept, and deletes it if no reason is left. */
  amend(books: PastBooks, given: PastEntry, changed: Partial<Claims>): void {
    const old = this.pending.current(given);
    if (!old) return;
    const row = { ...old, ...changed };
    this.pending.amendedLineages.add(old.lineage).add(row.lineage);
    if (books.totals.historyBytes !== undefined) books.totals.historyBytes += historyBytesOf(row) - historyBytesOf(old);
    if (isClaimed(row) || this.#isInSnapshot(row)) {
      this.db.defer(WRITES.amendPast, row.lineage, row.path, row.gone, row.trash, row.parent, row.name, row.until);
      this.pending.set(row.until, row);
      this.snapshotRows.invalidate();
    } else this.delete(books, row);
  }

  /** For a row that is no version, and in neither the trash nor a snapshot. */
  delete({ references }: PastBooks, row: PastEntry): void {
    this.db.defer(WRITES.deletePast, row.parent, row.name, row.until);
    this.pending.set(row.until, null);
    references.count(extentsOf(row), -1);
  }

  hasVersions(lineage: number): boolean {
    if (this.pending.amendedLineages.has(lineage)) return this.versionsOf(lineage).length > 0;
    const sql = "SELECT 1 FROM {past} WHERE lineage = ? LIMIT 1";
    return this.pending.with(lineage).length > 0 || this.db.first(sql, lineage) !== undefined;
  }

  /** Newest first. */
  versionsOf(lineage: number, skip = 0): PastEntry[] {
    // New rows are the newest, so unless others have changed, SQLite can do the skipping.
    const isAmended = this.pending.amendedLineages.has(lineage);
    const offset = isAmended ? 0 : Math.max(0, skip - this.pending.with(lineage).length);
    const stored = this.stored("lineage = ? ORDER BY until DESC LIMIT -1 OFFSET ?", lineage, offset);
    return this.pending.over(stored, lineage).slice(skip - offset);
  }

  /** The last version of the file that was deleted from `path`. */
  goneFrom(path: string): PastEntry | undefined {
    return this.pending.over(this.stored("gone IS NOT NULL AND path = ?", path), path)[0];
  }

  /**
   * The files that have a version from `path` or below it, and are neither live nor were deleted from elsewhere. With
   * `folders`, only those folders of `path` count.
   */
  lineagesLeftWithin(path: string, folders?: readonly string[]): number[] {
    const rest = "substr(path, length(?) + 2)";
    const inFolders = `substr(${rest}, 1, instr(${rest} || '/', '/') - 1) IN (SELECT value FROM json_each(?))`;
    const within = folders ? `(${BELOW} AND ${inFolders})` : `(path = ? OR ${BELOW})`;
    const params = folders ? [...below(path), ...below(path), JSON.stringify(folders)] : [path, ...below(path)];
    const rows = this.db.all<{ lineage: number }>(
      `SELECT DISTINCT lineage FROM {past} WHERE lineage IS NOT NULL AND ${within}
         AND lineage NOT IN (SELECT id FROM {entries})
         AND lineage NOT IN (SELECT lineage FROM {past} WHERE gone IS NOT NULL AND NOT ${within})
         AND lineage NOT IN (SELECT id FROM {past} WHERE trash IN (SELECT id FROM {trash} WHERE NOT ${within}))`,
      ...[...params, ...params, ...params],
    );
    return rows.map((row) => row.lineage);
  }

  dropVersions(books: PastBooks, rows: Iterable<PastEntry>): void {
    for (const row of rows) this.amend(books, row, { lineage: null, path: null, gone: null });
  }

  #isInSnapshot({ since, until }: PastEntry): boolean {
    const sql = "SELECT 1 FROM {snapshots} WHERE stamp >= ? AND stamp < ? LIMIT 1";
    if (since > this.latestSnapshot) return false;
    return (
      this.forkBases().some((base) => since <= base && base < until) || this.db.first(sql, since, until) !== undefined
    );
  }
}
