import { hasCode } from "../../fs/errors.ts";
import type { ChangeEvent } from "../../fs/types.ts";
import type { Database } from "../sql/database.ts";
import { formatTotals, parseTotals, type Totals } from "./totals.ts";

/** Characters of JSON in one row. At three bytes each, with the longest change on top, a row stays under 2 MB. */
const PART_LENGTH = 250_000;
const ROWS_PER_READ = 32;
/** Rows that fell off the journal's end in other ways than by reuse are swept once in this many commits. */
const SWEEP_INTERVAL = 32;

export type Change = Omit<ChangeEvent, "rev" | "actor">;

export interface Commit {
  readonly rev: number;
  /** Tells this commit from one with the same `rev` on a timeline that was rolled back. */
  readonly stamp: number;
  readonly at: number;
  readonly actor: string | null;
  readonly message: string | null;
  readonly changes: readonly Change[];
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

function splitChanges(changes: readonly Change[]): string[] {
  const parts: string[] = [];
  let part = "";
  for (const change of changes) {
    if (part.length > PART_LENGTH) {
      parts.push(`[${part}]`);
      part = "";
    }
    part += (part && ",") + JSON.stringify(change);
  }
  return [...parts, `[${part}]`];
}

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

  append(head: Head, commit: Commit, lastWrite: number, totals: Totals, capacity: number): Head {
    const { db } = this;
    const { rev, stamp, at, actor, message } = commit;
    const [changes = "[]", ...overflow] = splitChanges(commit.changes);
    const values = [rev, stamp, lastWrite, at, formatTotals(totals), actor, message, overflow.length, changes];
    let { oldestRev } = head;

    if (rev - oldestRev < capacity) {
      db.protect("journal", "rev = ?", rev);
      db.run("INSERT INTO {journal} VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", ...values);
    } else {
      db.protect("journal", "rev IN (?, ?)", rev, oldestRev);
      db.run(
        `UPDATE {journal} SET rev = ?, stamp = ?, clock = ?, at = ?, totals = ?, actor = ?, message = ?, parts = ?,
           changes = ? WHERE rev = ?`,
        ...[...values, oldestRev++],
      );
      if (rev % SWEEP_INTERVAL === 0) {
        oldestRev = Math.min(rev - capacity + 1, oldestRev + 1000);
        db.delete("journal", "rev < ?", oldestRev);
        db.delete("overflow", "rev < ?", oldestRev);
      }
    }
    if (overflow.length > 0) db.protect("overflow", "rev = ?", rev);
    for (const [part, text] of overflow.entries()) db.run("INSERT INTO {overflow} VALUES (?, ?, ?)", rev, part, text);
    return { rev, stamp, lastWrite, totals, oldestRev };
  }

  /** Records a transaction that changed nothing a reader of files can see. */
  touch(head: Head, lastWrite: number, totals: Totals): Head {
    this.db.protect("journal", "rev = ?", head.rev);
    this.db.run("UPDATE {journal} SET clock = ?, totals = ? WHERE rev = ?", lastWrite, formatTotals(totals), head.rev);
    return { ...head, lastWrite, totals };
  }

  /** Makes every handle load its state afresh. */
  invalidateCaches(): void {
    this.db.run("UPDATE {journal} SET clock = clock + 1 WHERE rev = (SELECT max(rev) FROM {journal})");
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
