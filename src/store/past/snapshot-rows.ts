import type { Database } from "../sql/database.ts";
import { PAGE_SIZE } from "../tree/listing-cache.ts";
import type { PastEntry } from "./past-entry.ts";

/** A row that is no version and is not in the trash, so that only snapshots keep it. The index `past_by_end` has them. */
const UNCLAIMED = "lineage IS NULL AND trash IS NULL";
const REMEMBERED_ROWS = 20_000;

type Span = [since: number, until: number];

/**
 * Finds the past rows that only one snapshot shows: those that began and ended between its neighbours. The index finds
 * them by their end, so it also gives rows that an older snapshot still needs. When snapshots go newest first, the next
 * deletion would read those again, and so they are remembered. A second index would cost a row for every edit instead.
 */
export class SnapshotRows {
  /** Every row that ends after `from` and no later than `to`. */
  #known: { from: number; to: number; spans: Span[] } | undefined;

  constructor(private readonly db: Database) {}

  invalidate(): void {
    this.#known = undefined;
  }

  /** A page at a time. The caller deletes them. */
  *shownOnlyBy(stamp: number, before: number, after: number): Generator<PastEntry[]> {
    const known = this.#known?.to === after && this.#known.from >= stamp ? this.#known : undefined;
    this.invalidate();
    let passed: Span[] | undefined = [];
    for (const spans of this.#pages(stamp, known?.from ?? after, known?.spans ?? [])) {
      const ends = spans.filter(([since]) => since > before).map(([, until]) => until);
      passed?.push(...spans.filter(([since]) => since <= before));
      if (passed && passed.length > REMEMBERED_ROWS) passed = undefined;
      const sql = `SELECT * FROM {past} WHERE ${UNCLAIMED} AND until IN (SELECT value FROM json_each(?))`;
      if (ends.length > 0) yield this.db.all<PastEntry>(sql, JSON.stringify(ends));
    }
    this.#known = passed && { from: stamp, to: after, spans: passed };
  }

  *#pages(from: number, to: number, known: Span[]): Generator<Span[]> {
    const sql = `SELECT json_group_array(json_array(since, until)) AS spans FROM (
      SELECT since, until FROM {past} WHERE ${UNCLAIMED} AND until > ? AND until <= ? ORDER BY until LIMIT ?)`;
    for (let last: number | undefined = from; last !== undefined; ) {
      const spans: Span[] = JSON.parse(this.db.first<{ spans: string }>(sql, last, to, PAGE_SIZE)?.spans ?? "[]");
      yield spans;
      last = spans[PAGE_SIZE - 1]?.[1];
    }
    for (let start = 0; start < known.length; start += PAGE_SIZE) yield known.slice(start, start + PAGE_SIZE);
  }
}
