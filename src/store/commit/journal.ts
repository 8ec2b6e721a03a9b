import { Buffer } from "node:buffer";
import { WorkspaceError } from "../../fs/errors.ts";
import type { Database } from "../sql/database.ts";
import { WRITES } from "../sql/writes.ts";
import { ROW_BYTES } from "../tree/entry.ts";
import type { Change, ChangeList } from "./change-list.ts";
import { formatTotals, parseTotals, type Totals } from "./totals.ts";

const ROWS_PER_READ = 32;
/** Rows that fell off the journal's end in other ways than by reuse are swept once in this many commits. */
const SWEEP_INTERVAL = 32;
/** The parts of large commits are swept less often, since there are seldom any. */
const OVERFLOW_SWEEP_INTERVAL = 512;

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

/** The tables of a journal, with the statements that read and write them. */
function journalIn(prefix: string, suffix: "" | "InFork") {
  const [journal, overflow] = [`{${prefix}journal}`, `{${prefix}overflow}`];
  return {
    trim: WRITES[`trimJournal${suffix}`],
    trimOverflow: WRITES[`trimOverflow${suffix}`],
    put: WRITES[`putCommit${suffix}`],
    addOverflow: WRITES[`addOverflow${suffix}`],
    empty: WRITES[`emptyCommit${suffix}`],
    touch: WRITES[`touchCommit${suffix}`],
    head: `SELECT rev, stamp, clock AS lastWrite, totals, (SELECT min(rev) FROM ${journal} WHERE rev >= ?) AS oldestRev
      FROM ${journal} WHERE rev >= ? AND rev < ? ORDER BY rev DESC LIMIT 1`,
    one: `SELECT stamp, totals FROM ${journal} WHERE rev = ?`,
    count: `SELECT count(*) AS n FROM ${journal} WHERE rev >= ? AND rev < ?`,
    weigh: `SELECT count(*) AS n, total(octet_length(changes)) AS bytes FROM ${journal}
      WHERE rev > ? AND rev <= ? AND parts = 0 AND changes <> '[]'`,
    after: `SELECT * FROM ${journal} WHERE rev > ? AND rev < ? ORDER BY rev LIMIT +?`,
    before: `SELECT * FROM ${journal} WHERE rev < ? AND rev >= ? ORDER BY rev DESC LIMIT +?`,
    parts: `SELECT changes FROM ${overflow} WHERE rev = ? ORDER BY part`,
    newestWithin: `SELECT min(rev) AS oldestRev, ifnull(max(bytes), 0) AS bytes FROM (
        SELECT rev, sum(${ROW_BYTES} + octet_length(concat(changes, actor, message))
          + iif(parts, (SELECT total(octet_length(changes)) FROM ${overflow} WHERE rev = journal.rev), 0)
        ) OVER (ORDER BY rev DESC) AS bytes FROM ${journal} AS journal WHERE rev >= ? AND rev < ?
      ) WHERE bytes <= ?`,
  };
}

const [OF_WORKSPACE, OF_FORKS] = [journalIn("", ""), journalIn("fork_", "InFork")];

/** The forks share their tables, and each has this many keys in them. */
export const KEYS_PER_JOURNAL = 2 ** 40;

/** One row a commit. Once the journal is full, each commit takes over the oldest row, so none is ever deleted. */
export class Journal {
  readonly #sql: typeof OF_WORKSPACE;
  /** A commit's key is `#first` plus its `rev`, and less than `#end`. */
  readonly #first: number;
  readonly #end: number;

  /** The workspace's own, unless the slot of a fork is given. */
  constructor(
    private readonly db: Database,
    slot?: number,
  ) {
    this.#sql = slot === undefined ? OF_WORKSPACE : OF_FORKS;
    this.#first = (slot ?? 0) * KEYS_PER_JOURNAL;
    this.#end = this.#first + KEYS_PER_JOURNAL;
  }

  head(): Head {
    const first = this.#first;
    const row = this.db.first<Omit<Head, "totals"> & { totals: string }>(this.#sql.head, first, first, this.#end);
    if (!row) throw new WorkspaceError("EIO", "", { reason: "the journal is empty" });
    return { ...row, rev: row.rev - first, oldestRev: row.oldestRev - first, totals: parseTotals(row.totals) };
  }

  /** Part of the transaction in progress, as are `touch`, `trim` and `clear`. */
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
    const key = this.#first + rev;
    const row = isFull ? this.#first + oldest : key;
    const changes = parts[0] ?? "[]";
    db.defer(
      this.#sql.put,
      row,
      stamp,
      lastWrite,
      at,
      formatTotals(totals),
      actor,
      message,
      parts.length - 1,
      changes,
      key,
    );
    for (let part = 1; part < parts.length; part++) db.defer(this.#sql.addOverflow, key, part - 1, parts[part] ?? "");
    if (isFull && rev % (rev - oldest > capacity ? SWEEP_INTERVAL : OVERFLOW_SWEEP_INTERVAL) === 0) {
      oldestRev = Math.min(rev - capacity + 1, oldestRev + 1000);
      this.#dropBefore(oldestRev);
    }
    return { rev, stamp, lastWrite, totals, oldestRev };
  }

  /** Records a transaction that changed nothing a reader of files can see. */
  touch({ rev, stamp }: Head, oldestRev: number, lastWrite: number, totals: Totals): Head {
    this.db.defer(this.#sql.touch, lastWrite, formatTotals(totals), this.#first + rev);
    return { rev, stamp, lastWrite, totals, oldestRev };
  }

  /**
   * Drops the oldest commits until the rest take no more than `maxBytes`. If even the newest takes more, it stays without
   * its changes; no earlier cursor finds its commit then, so every reader of the feed starts afresh.
   */
  trim(head: Head, maxBytes: number): { oldestRev: number; bytes: number } {
    const [first, sql] = [this.#first, this.#sql];
    const kept = this.db.first<{ oldestRev: number | null; bytes: number }>(
      sql.newestWithin,
      first,
      this.#end,
      maxBytes,
    );
    const oldestRev = (kept?.oldestRev ?? first + head.rev) - first;
    this.#dropBefore(oldestRev);
    if (kept?.oldestRev === null) {
      this.db.defer(sql.trimOverflow, first, this.#end);
      this.db.defer(sql.empty, first + head.rev);
    }
    return { oldestRev, bytes: kept?.bytes ?? 0 };
  }

  clear(): void {
    this.#dropBefore(KEYS_PER_JOURNAL);
  }

  /** The stamp and the totals of a commit, if the journal still has it. */
  at(rev: number): { stamp: number; totals: Totals } | undefined {
    const row =
      rev < KEYS_PER_JOURNAL && this.db.first<{ stamp: number; totals: string }>(this.#sql.one, this.#first + rev);
    return row ? { stamp: row.stamp, totals: parseTotals(row.totals) } : undefined;
  }

  count(): number {
    return this.db.first<{ n: number }>(this.#sql.count, this.#first, this.#end)?.n ?? 0;
  }

  /** The commits later than `rev`, oldest first. */
  after(rev: number): Generator<Commit> {
    return this.#read(this.#sql.after, rev, this.#end);
  }

  /** The commits later than `from`, up to `to`. Gives nothing if one was trimmed, or if they take more than `maxBytes`. */
  between(from: number, to: number, maxBytes: number): Generator<Commit> | undefined {
    if (to - from > maxBytes / ROW_BYTES) return undefined;
    const found = this.db.first<{ n: number; bytes: number }>(this.#sql.weigh, this.#first + from, this.#first + to);
    if (found?.n !== to - from || found.bytes > maxBytes) return undefined;
    return this.#read(this.#sql.after, from, this.#first + to + 1);
  }

  /** The commits earlier than `rev`, newest first. */
  before(rev: number): Generator<Commit> {
    return this.#read(this.#sql.before, rev, this.#first);
  }

  #dropBefore(rev: number): void {
    this.db.defer(this.#sql.trim, this.#first, this.#first + rev);
    this.db.defer(this.#sql.trimOverflow, this.#first, this.#first + rev);
  }

  *#read(query: string, from: number, bound: number): Generator<Commit> {
    for (let key: number | undefined = this.#first + from; key !== undefined; ) {
      const rows: Row[] = this.db.all<Row>(query, key, bound, ROWS_PER_READ);
      for (const row of rows) {
        const overflow = row.parts > 0 ? this.db.all<Row>(this.#sql.parts, row.rev) : [];
        const changes = [row, ...overflow].flatMap((part) => JSON.parse(part.changes) as Change[]);
        yield { ...row, rev: row.rev - this.#first, changes };
      }
      key = rows[ROWS_PER_READ - 1]?.rev;
    }
  }
}
