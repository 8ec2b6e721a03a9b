import { hasCode, invalid, WorkspaceError } from "../../fs/errors.ts";
import { KiB, MiB } from "../../fs/limits.ts";
import type { Database } from "./database.ts";

/** Just under the 10 GB that Cloudflare allows an object. */
const MAX_DATABASE_BYTES = 9_900_000_000;

/**
 * Padding that is given up when the database is really full, since even a removal writes a little. The first part is
 * for any removal. The last is only for one that keeps nothing, so that the trash can always be emptied.
 */
const RESERVE_BYTES = [48 * KiB, 16 * KiB];

/** Asking for the size costs as much as a statement. With this much room to spare, it is asked for less often. */
const AMPLE_BYTES = 64 * MiB;
const WRITES_PER_READING = 64;

/** Keeps the database below its limit, and keeps room in it for removals. */
export class Space {
  /** Why `prepare` failed, if it did. */
  obstacle: WorkspaceError | undefined;
  /** How many parts of the reserve are there; `undefined` when that must be looked up. */
  #reserved: number | undefined;
  #room = 0;
  #writesUntilReading = 0;

  constructor(
    private readonly db: Database,
    private readonly settings: { readonly maxDatabaseBytes: number | undefined },
  ) {}

  invalidate(): void {
    this.#reserved = this.obstacle = undefined;
    this.#writesUntilReading = 0;
  }

  /** Takes the number of rows in `reserve`, which saves counting them. */
  prime(reserved: number): void {
    this.#reserved = reserved;
  }

  /** Whether the reserve is known to be used up, so that nothing at all may grow. */
  get isExhausted(): boolean {
    return this.#reserved === 0;
  }

  /** To be called before a write that adds about this many bytes. */
  assertRoom(bytes: number): void {
    if (bytes <= 0) return;
    if (this.obstacle) throw this.obstacle;
    this.#refill();
    if (this.#writesUntilReading-- <= 0 || this.#room - bytes < AMPLE_BYTES) this.#measure();
    if (bytes <= this.#room) {
      this.#room -= bytes;
      return;
    }
    const reason = `the database would exceed its limit of ${this.#limit.toLocaleString("en-US")} bytes`;
    const hint =
      "Remove files, empty the trash or delete snapshots. With the r2 option, large files take no room here.";
    throw new WorkspaceError("ENOSPC", "", { reason, hint });
  }

  /**
   * Runs `work`, which must leave no trace if it fails, and runs it again with more of the reserve while the database
   * is full. `parts` says how many parts of the reserve the attempt that failed may have.
   */
  withReserve<T>(work: () => T, parts: () => number = () => RESERVE_BYTES.length): T {
    for (let spent = 0; ; spent++) {
      const reserved = this.#reserved;
      try {
        return work();
      } catch (error) {
        // A refill may have been rolled back along with the rest.
        if (this.#reserved !== reserved) this.#reserved = undefined;
        if (!hasCode(error, "ENOSPC") || spent >= parts() || !this.db.has("reserve")) throw error;
        this.db.run("DELETE FROM {reserve} WHERE id <= ?", spent);
        this.#reserved = this.#countReserved();
      }
    }
  }

  /** Runs `create`, which makes what writes need. If there is no room for it, nothing may grow until there is. */
  prepare(create: () => void): void {
    this.obstacle = undefined;
    try {
      create();
    } catch (error) {
      if (!hasCode(error, "ENOSPC")) throw error;
      this.obstacle = error;
      return;
    }
    try {
      this.#refill();
    } catch (error) {
      if (!hasCode(error, "ENOSPC")) throw error;
    }
  }

  get #limit(): number {
    return this.settings.maxDatabaseBytes ?? MAX_DATABASE_BYTES;
  }

  #measure(): void {
    const { size } = this.db.connection;
    if (size === undefined && Number.isFinite(this.settings.maxDatabaseBytes)) {
      const hint = "Pass an Agent, ctx.storage or { sql: ctx.storage.sql } as the host.";
      throw invalid("limits.maxDatabaseBytes needs a host whose sql has databaseSize", "", hint);
    }
    // Growth stops short of the limit, so that a removal into the trash stays below it too.
    const margin = Math.min(Math.max(this.#limit / 64, 32 * KiB), AMPLE_BYTES);
    this.#room = this.#limit - margin - (size ?? 0);
    this.#writesUntilReading = WRITES_PER_READING;
  }

  #countReserved(): number {
    return this.db.first<{ n: number }>("SELECT count(*) AS n FROM {reserve}")?.n ?? 0;
  }

  /** Room that a removal has freed goes to the reserve before anything may grow into it. */
  #refill(): void {
    this.#reserved ??= this.#countReserved();
    for (; this.#reserved < RESERVE_BYTES.length; this.#reserved++) {
      const id = RESERVE_BYTES.length - this.#reserved - 1;
      this.db.write("INSERT OR REPLACE INTO {reserve} SELECT ?, zeroblob(?)", id, RESERVE_BYTES[id] ?? 0);
      this.#writesUntilReading = 0;
    }
  }
}
