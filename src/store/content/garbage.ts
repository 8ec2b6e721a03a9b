import { WorkspaceError } from "../../fs/errors.ts";
import type { Settings } from "../settings.ts";
import type { Database } from "../sql/database.ts";
import type { SqlValue } from "../sql/host.ts";
import type { Space } from "../sql/space.ts";
import { ID_IN_LIST, WRITES } from "../sql/writes.ts";
import { abortUpload, deleteKeys } from "./bucket.ts";
import type { Extent } from "./extents.ts";
import type { Pins } from "./pins.ts";

/** How long an upload that failed or was cut off might still land in R2. */
const LANDING_MS = 24 * 60 * 60_000;
/** How often clean-up looks whether a backup that holds it back was abandoned. */
const HORIZON_CHECK_MS = 60_000;
const ROWS_PER_SWEEP = 1000;
/** Deleting a blob reads it, and aborting an upload is a subrequest, so a sweep takes fewer of those. */
const SLOW_ROWS_PER_SWEEP = 64;

/**
 * - `staged`: written for a commit that has not happened yet.
 * - `uncertain`: its upload failed, so it is deleted now and again when it is due.
 * - `retired`: no longer used, and deleted when it is due. An object of `@cloudflare/shell` has no due time until the
 *   user drops that package's data.
 */
interface GarbageRow {
  id: number;
  state: "staged" | "uncertain" | "retired";
  due: number | null;
  key: string | null;
  upload: string | null;
}

export type Retired = Pick<Extent, "id" | "key"> & { due: number | null };

/** The record of all stored content that no entry refers to: the table `loose`. */
export class Garbage {
  /** No row is due before this. */
  nextDue = 0;
  readonly #db: Database;
  readonly #space: Space;
  readonly #pins: Pins;
  readonly #settings: Settings;

  constructor(db: Database, space: Space, pins: Pins, settings: Settings) {
    this.#db = db;
    this.#space = space;
    this.#pins = pins;
    this.#settings = settings;
  }

  /** Comes before the content is written, so that none is ever lost track of. */
  stage({ id, key }: Pick<Extent, "id" | "key">): void {
    const due = this.#settings.now() + LANDING_MS;
    this.#db.write("INSERT INTO {loose} VALUES (?, 'staged', ?, ?, NULL)", id, due, key ?? null);
    this.nextDue = Math.min(this.nextDue, due);
  }

  noteUpload(id: number, uploadId: string): void {
    this.#write("UPDATE {loose} SET upload = ? WHERE id = ?", uploadId, id);
  }

  /** Hands staged content over to the transaction, unless clean-up got to it first. */
  claim(ids: readonly number[]): void {
    const [where, list] = [`${ID_IN_LIST} AND state = 'staged'`, JSON.stringify(ids)];
    if (this.#db.first<{ n: number }>(`SELECT count(*) AS n FROM {loose} WHERE ${where}`, list)?.n !== ids.length) {
      throw new WorkspaceError("EIO", "", {
        reason: "the upload was discarded before its commit",
        hint: "Write again.",
      });
    }
    this.#db.defer(WRITES.claimStaged, list);
  }

  /** Deletes staged blobs that have served their purpose. */
  discard(ids: readonly number[]): void {
    if (ids.length === 0) return;
    this.#db.run(WRITES.deleteBlobs.sql, JSON.stringify(ids));
    this.#db.run(WRITES.claimStaged.sql, JSON.stringify(ids));
  }

  /** Gives up whichever of these are still staged. */
  abandon(ids: readonly number[], state: "retired" | "uncertain"): void {
    const sql = `UPDATE {loose} SET state = ?, due = 0 WHERE ${ID_IN_LIST} AND state = 'staged'`;
    for (let start = 0; start < ids.length; start += ROWS_PER_SWEEP) {
      this.#write(sql, state, JSON.stringify(ids.slice(start, start + ROWS_PER_SWEEP)));
      this.nextDue = 0;
    }
  }

  /** Gives up what was staged by a call that is no longer running. */
  abandonInterrupted(): void {
    const sql = `UPDATE {loose} SET state = iif(key IS NULL, 'retired', 'uncertain'), due = 0 WHERE ${ID_IN_LIST}`;
    for (const rows of this.#unpinned("state = 'staged'")) this.#write(sql, JSON.stringify(rows.map((row) => row.id)));
  }

  /** Part of the transaction in progress, as is `releaseBorrowed`. */
  retire(retired: readonly Retired[]): void {
    for (let start = 0; start < retired.length; start += ROWS_PER_SWEEP) {
      const rows = retired.slice(start, start + ROWS_PER_SWEEP);
      this.#db.defer(WRITES.retire, JSON.stringify(rows.map(({ id, due, key }) => [id, due, key ?? null])));
      for (const { due } of rows) this.nextDue = Math.min(this.nextDue, due ?? this.nextDue);
    }
  }

  /** Gives a due time to the objects that were kept only for `@cloudflare/shell`. */
  releaseBorrowed(due: number): void {
    this.#db.defer(WRITES.releaseBorrowed, due);
    this.nextDue = Math.min(this.nextDue, due);
  }

  /** Deletes a bounded share of what is due. Returns whether there may be more. */
  async collect(): Promise<boolean> {
    const db = this.#db;
    const { r2, now } = this.#settings;
    const pin = this.#pins.hold();
    try {
      const rows = this.#takeDue();
      for (const row of rows) pin.add(row);
      const blobs = JSON.stringify(rows.filter((row) => row.key === null).map((row) => row.id));
      if (blobs !== "[]") db.run(`DELETE FROM {blobs} WHERE ${ID_IN_LIST}`, blobs);

      if (r2) {
        for (const { key, upload } of rows) if (key && upload) await abortUpload(r2, key, upload);
        await deleteKeys(
          r2,
          rows.flatMap((row) => row.key ?? []),
        );
      }
      if (rows.length > 0) {
        const list = JSON.stringify(rows.map((row) => row.id));
        db.run(`DELETE FROM {loose} WHERE ${ID_IN_LIST} AND state = 'retired'`, list);
        this.#write(
          `UPDATE {loose} SET state = 'retired', due = ?, upload = NULL WHERE ${ID_IN_LIST}`,
          now() + LANDING_MS,
          list,
        );
      }
      // What is below the horizon is not read, or each write during a backup would go through all of it.
      const { horizon } = this.#pins;
      const next = db.first<{ due: number | null }>("SELECT min(due) AS due FROM {loose} WHERE id >= ?", horizon);
      const never = Number.POSITIVE_INFINITY;
      this.nextDue = Math.min(next?.due ?? never, horizon > 0 ? now() + HORIZON_CHECK_MS : never);
      return rows.length > 0 && this.nextDue <= now();
    } finally {
      pin.release();
    }
  }

  /** This record is what lets space be freed, so it may use the reserve. */
  #write(sql: string, ...params: SqlValue[]): void {
    this.#space.withReserve(() => this.#db.write(sql, ...params));
  }

  /** A page at a time, none empty. SQLite is not told the pins, since a large batch has more than a parameter holds. */
  *#unpinned(where: string, ...params: SqlValue[]): Generator<GarbageRow[]> {
    const sql = `SELECT * FROM {loose} WHERE id > ? AND ${where} ORDER BY id LIMIT ?`;
    this.#pins.releaseIdle();
    for (let after: number | undefined = this.#pins.horizon - 1; after !== undefined; ) {
      const page: GarbageRow[] = this.#db.all(sql, after, ...params, ROWS_PER_SWEEP);
      const rows = page.filter((row) => !this.#pins.has(row.id));
      if (rows.length > 0) yield rows;
      after = page[ROWS_PER_SWEEP - 1]?.id;
    }
  }

  #takeDue(): GarbageRow[] {
    const { r2, now } = this.#settings;
    const [due = []] = this.#unpinned("due <= ? AND (key IS NULL OR ?)", now(), r2 ? 1 : 0);
    let slow = 0;
    const rows = due.filter((row) => (row.key !== null && row.upload === null) || ++slow <= SLOW_ROWS_PER_SWEEP);
    // From here on no commit can claim them.
    const staged = rows.filter((row) => row.state === "staged").map((row) => row.id);
    if (staged.length > 0) this.abandon(staged, "retired");
    return rows;
  }
}
