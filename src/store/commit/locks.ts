import { WorkspaceError } from "../../fs/errors.ts";
import { dirname } from "../../fs/paths.ts";
import { BELOW, below, type Database } from "../sql/database.ts";

export interface LockRow {
  path: string;
  actor: string | null;
  expiresAt: number;
}

export function lockedBy({ actor, expiresAt }: LockRow, path: string): WorkspaceError {
  const reason = `locked by ${actor ?? "the workspace's owner"} until ${new Date(expiresAt).toISOString()}`;
  return new WorkspaceError("EBUSY", path, { reason, hint: "Wait until it is released, or release it with force." });
}

/** Leases on real paths, so no symlink gets around one. A lease on a directory covers all that is below it. */
export class LockTable {
  #lastExpiry: number | undefined;

  constructor(private readonly db: Database) {}

  invalidate(): void {
    this.#lastExpiry = undefined;
  }

  /** Refuses a change at `path` that another's lease covers. `deep`: the change also affects what is below it. */
  assertFree(path: string, deep: boolean, actor: string | null, now: number): void {
    // While there are no leases, a write pays nothing for them.
    this.#lastExpiry ??=
      this.db.first<{ at: number | null }>("SELECT max(expiresAt) AS at FROM {locks}")?.at ?? Number.NEGATIVE_INFINITY;
    if (this.#lastExpiry <= now) return;
    const others = "SELECT * FROM {locks} WHERE expiresAt > ? AND actor IS NOT ?";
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
    const sql = `SELECT * FROM {locks} WHERE expiresAt > ? AND (path = ? OR ${BELOW}) ORDER BY path`;
    return this.db.all<LockRow>(sql, now, dir, ...below(dir));
  }

  /** Also clears away the leases that have run out. */
  set(path: string, lock: Omit<LockRow, "path"> | undefined, now: number): void {
    this.invalidate();
    this.db.delete("locks", "path = ? OR expiresAt <= ?", path, now);
    if (lock) this.db.run("INSERT INTO {locks} VALUES (?, ?, ?)", path, lock.actor, lock.expiresAt);
  }
}
