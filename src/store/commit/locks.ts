import { Buffer } from "node:buffer";
import { WorkspaceError } from "../../fs/errors.ts";
import { dirname } from "../../fs/paths.ts";
import { BELOW, below, type Database } from "../sql/database.ts";
import { WRITES } from "../sql/writes.ts";
import { ROW_BYTES } from "../tree/entry.ts";
import type { Totals } from "./totals.ts";

export interface LockRow {
  path: string;
  actor: string | null;
  expiresAt: number;
}

export function lockedBy({ actor, expiresAt }: LockRow, path: string): WorkspaceError {
  const reason = `locked by ${actor ?? "the workspace's owner"} until ${new Date(expiresAt).toISOString()}`;
  return new WorkspaceError("EBUSY", path, { reason, hint: "Wait until it is released, or release it with force." });
}

/** The path is in the index too. */
function bytesOf(lock: LockRow | undefined): number {
  return lock ? ROW_BYTES + 2 * Buffer.byteLength(lock.path) + Buffer.byteLength(lock.actor ?? "") : 0;
}

/** Leases on real paths, so no symlink gets around one. A lease on a directory covers all that is below it. */
export class LockTable {
  #expiries: { first: number; last: number } | undefined;

  constructor(private readonly db: Database) {}

  invalidate(): void {
    this.#expiries = undefined;
  }

  /** Says that the table is empty, which saves looking. */
  primeEmpty(): void {
    this.#expiries = { first: Number.POSITIVE_INFINITY, last: Number.NEGATIVE_INFINITY };
  }

  /** Refuses a change at `path` that another's lease covers. `deep`: the change also affects what is below it. */
  assertFree(path: string, deep: boolean, actor: string | null, now: number): void {
    // While there are no leases, a write pays nothing for them.
    if (this.#span.last <= now) return;
    // The plus sign keeps SQLite to the index by path.
    const others = "SELECT * FROM {locks} WHERE +expiresAt > ? AND actor IS NOT ?";
    let lock = deep ? this.db.first<LockRow>(`${others} AND ${BELOW} LIMIT 1`, now, actor, ...below(path)) : undefined;
    for (let at: string | undefined = path; at && !lock; at = at === "/" ? undefined : dirname(at)) {
      lock = this.db.first<LockRow>(`${others} AND path = ?`, now, actor, at);
    }
    if (lock) throw lockedBy(lock, "");
  }

  get(path: string, now: number): LockRow | undefined {
    return this.db.first<LockRow>("SELECT * FROM {locks} WHERE path = ? AND expiresAt > ?", path, now);
  }

  within(dir: string, now: number): LockRow[] {
    const sql = `SELECT * FROM {locks} WHERE +expiresAt > ? AND (path = ? OR ${BELOW}) ORDER BY path`;
    return this.db.all<LockRow>(sql, now, dir, ...below(dir));
  }

  hasExpired(now: number): boolean {
    return this.#span.first <= now;
  }

  /** Part of the transaction in progress. Also clears away some of the leases that have run out. */
  set(totals: Totals, path: string, lock: LockRow | undefined, now: number): void {
    const old = this.db.first<LockRow>("SELECT * FROM {locks} WHERE path = ?", path);
    this.deleteExpired(totals, now, path);
    if (lock) this.db.defer(WRITES.putLock, path, lock.actor, lock.expiresAt);
    else this.db.defer(WRITES.deleteLock, path);
    if (totals.metadataBytes !== undefined) totals.metadataBytes += bytesOf(lock) - bytesOf(old);
  }

  /** Part of the transaction in progress, and bounded. */
  deleteExpired(totals: Totals, now: number, except = ""): void {
    const sql = "SELECT * FROM {locks} WHERE expiresAt <= ? AND path <> ? LIMIT 1000";
    for (const lock of this.hasExpired(now) ? this.db.all<LockRow>(sql, now, except) : []) {
      this.db.defer(WRITES.deleteLock, lock.path);
      if (totals.metadataBytes !== undefined) totals.metadataBytes -= bytesOf(lock);
    }
    this.invalidate();
  }

  get #span(): { first: number; last: number } {
    if (!this.#expiries) {
      const row = this.db.first<Record<"first" | "last", number | null>>(
        "SELECT (SELECT min(expiresAt) FROM {locks}) AS first, (SELECT max(expiresAt) FROM {locks}) AS last",
      );
      this.#expiries = { first: row?.first ?? Number.POSITIVE_INFINITY, last: row?.last ?? Number.NEGATIVE_INFINITY };
    }
    return this.#expiries;
  }
}
