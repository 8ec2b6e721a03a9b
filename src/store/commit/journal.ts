import { Buffer } from "node:buffer";
import { hasCode } from "../../fs/errors.ts";
import type { Database } from "../sql/database.ts";
import { WRITES } from "../sql/writes.ts";
import { ROW_BYTES } from "../tree/entry.ts";
import type { Change, ChangeList } from "./change-list.ts";
import { formatTotals, parseTotals, type Totals } from "./totals.ts";

const ROWS_PER_READ = 32;
/** Rows that fell off the journal's end in other ways than by reuse are swept once in this many commits. */
const SWEEP_INTERVAL = 32;

export interface Commit {
  readonly rev: number;
  /** Tells this commit from one with the same `rev` on a timeline that was rolled back. */
  readonly stamp: number;
  readonly at: number;
  readonly actor: string | null;
  readonly message: string | null;
  readonly changes: Iterable<Change>;
}

/** The state of the workspace as of its newest journal row. */
export interface Head {
  readonly rev: number;
  readonly stamp: number;
  /** The stamp of the latest write, even one that made no commit. While it stands, what is cached is true. */
  readonly lastWrite: number;
  readonly totals: Readonly<Totals>;
  readonly oldestRev: number;
}

type Row = Omit<Commit, "changes"> & { changes: string; parts: number };

type NewCommit = Commit & { readonly changes: ChangeList };

/** One row a commit. Once the journal is full, each commit takes over the oldest row, so none is ever deleted. */
export class Journal {
  constructor(private readonly db: Database) {}

  /** Every call asks this, so it is put in such a way that the usual answer is no row, which is the cheapest. */
  isCurrent(lastWrite: number): boolean {
    try {
      return !this.db.first(
        "SELECT 1 WHERE ? IS NOT (SELECT clock FROM {journal} ORDER BY rev DESC LIMIT 1)",
        lastWrite,
      );
    } catch (error) {
      // The host may have dropped the tables.
      if (hasCode(error, "EIO") && !this.db.has("journal")) return false;
      throw error;
    }
  }

  head(): Head | undefined {
    const row = this.db.first<Omit<Head, "totals"> & { totals: string }>(
      `SELECT rev, stamp, clock AS lastWrite, totals, (SELECT min(rev) FROM {journal}) AS oldestRev
       FROM {journal} ORDER BY rev DESC LIMIT 1`,
    );
    return row && { ...row, totals: parseTotals(row.totals) };
  }

  /** Part of the transaction in progress, as are `touch` and `trim`. */
  append(oldest: number, commit: NewCommit, lastWrite: number, totals: Totals, capacity: number): Head {
    const { db } = this;
    const { rev, stamp, at, actor, message } = commit;
    const parts = commit.changes.parts();
    if (totals.journalBytes !== undefined) {
      for (const text of [...parts, actor, message]) totals.journalBytes += Buffer.byteLength(text ?? "");
      totals.journalBytes += ROW_BYTES;
    }
    const isFull = rev - oldest >= capacity;
    let oldestRev = isFull ? oldest + 1 : oldest;
    const row = isFull ? oldest : rev;
    const changes = parts[0] ?? "[]";
    db.defer(
      WRITES.putCommit,
      row,
      stamp,
      lastWrite,
      at,
      formatTotals(totals),
      actor,
      message,
      parts.length - 1,
      changes,
      rev,
    );
    for (let part = 1; part < parts.length; part++) db.defer(WRITES.addOverflow, rev, part - 1, parts[part] ?? "");
    if (isFull && rev % SWEEP_INTERVAL === 0) {
      oldestRev = Math.min(rev - capacity + 1, oldestRev + 1000);
      this.#dropBefore(oldestRev);
    }
    return { rev, stamp, lastWrite, totals, oldestRev };
  }

  /** Records a transaction that changed nothing a reader of files can see. */
  touch({ rev, stamp }: Head, oldestRev: number, lastWrite: number, totals: Totals): Head {
    this.db.defer(WRITES.touchCommit, lastWrite, formatTotals(totals), rev);
    return { rev, stamp, lastWrite, totals, oldestRev };
  }

  /**
   * Drops the oldest commits until the rest take no more than `maxBytes`. If even the newest takes more, it stays without
   * its changes; no earlier cursor finds its commit then, so every reader of the feed starts afresh.
   */
  trim(head: Head, maxBytes: number): { oldestRev: number; bytes: number } {
    const kept = this.db.first<{ oldestRev: number | null; bytes: number }>(
      `SELECT min(rev) AS oldestRev, ifnull(max(bytes), 0) AS bytes FROM (
         SELECT rev, sum(${ROW_BYTES} + octet_length(concat(changes, actor, message))
           + iif(parts, (SELECT total(octet_length(changes)) FROM {overflow} WHERE rev = journal.rev), 0)
         ) OVER (ORDER BY rev DESC) AS bytes FROM {journal} AS journal
       ) WHERE bytes <= ?`,
      maxBytes,
    );
    const oldestRev = kept?.oldestRev ?? head.rev;
    this.#dropBefore(oldestRev);
    if (kept?.oldestRev === null) {
      this.db.defer(WRITES.trimOverflow, head.rev + 1);
      this.db.defer(WRITES.emptyCommit, head.rev);
    }
    return { oldestRev, bytes: kept?.bytes ?? 0 };
  }

  /** Makes every handle load its state afresh. */
  invalidateCaches(): void {
    this.db.write("UPDATE {journal} SET clock = clock + 1 WHERE rev = (SELECT max(rev) FROM {journal})");
  }

  has(rev: number, stamp: number): boolean {
    return this.db.first("SELECT 1 FROM {journal} WHERE rev = ? AND stamp = ?", rev, stamp) !== undefined;
  }

  /** The commits later than `rev`, oldest first. */
  after(rev: number): Generator<Commit> {
    return this.#read("SELECT * FROM {journal} WHERE rev > ? ORDER BY rev LIMIT ?", rev);
  }

  /** The commits earlier than `rev`, newest first. */
  before(rev: number): Generator<Commit> {
    return this.#read("SELECT * FROM {journal} WHERE rev < ? ORDER BY rev DESC LIMIT ?", rev);
  }

  #dropBefore(rev: number): void {
    this.db.defer(WRITES.trimJournal, rev);
    this.db.defer(WRITES.trimOverflow, rev);
  }

  *#read(query: string, from: number): Generator<Commit> {
    for (let rev: number | undefined = from; rev !== undefined; ) {
      const rows: Row[] = this.db.all<Row>(query, rev, ROWS_PER_READ);
      for (const row of rows) {
        const overflow =
          row.parts > 0 ? this.db.all<Row>("SELECT changes FROM {overflow} WHERE rev = ? ORDER BY part", row.rev) : [];
        yield { ...row, changes: [row, ...overflow].flatMap((part) => JSON.parse(part.changes) as Change[]) };
      }
      rev = rows[ROWS_PER_READ - 1]?.rev;
    }
  }
}
