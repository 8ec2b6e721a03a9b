import { MiB } from "../../fs/limits.ts";
import { ID_IN_LIST } from "../sql/database.ts";
import type { ContentStore } from "./content-store.ts";
import { type BufferedBlobs, type Extent, toBlob } from "./extents.ts";
import type { Retired } from "./garbage.ts";

/** Counts are settled in rounds of this many, which bounds memory and the size of a JSON parameter. */
const ROUND = 20_000;
/** Reusing a row overwrites its bytes, which an undo log must hold. */
const REUSED_BYTES = 4 * MiB;
/** Deleting a blob reads it. More than this is left to later calls. */
const DELETED_BYTES = 256 * MiB;

interface Count {
  extent: Extent;
  change: number;
  isNew: boolean;
}

/**
 * Counts the references to each extent through one transaction. An extent with one reference, which is nearly every
 * one, has no row in `shares`; so a plain write pays nothing for copies and snapshots being free.
 */
export class ReferenceCounts {
  /** New blobs. They get a row only if something still refers to them at the end. */
  readonly buffered: BufferedBlobs = new Map();
  readonly #counts = new Map<number, Count>();
  #staged: number[] = [];
  #deletedBytes = 0;
  #reusedBytes = 0;

  constructor(private readonly store: ContentStore) {}

  /** Takes over new content, as yet with no reference. What is not in `buffered` must have been staged. */
  adopt(extents: readonly Extent[], buffered: BufferedBlobs): void {
    for (const extent of extents) {
      this.#counts.set(extent.id, { extent, change: 0, isNew: true });
      const bytes = buffered.get(extent.id);
      if (bytes) this.buffered.set(extent.id, bytes);
      else if (extent.crc !== null) this.#staged.push(extent.id);
    }
  }

  count(extents: readonly Extent[], change: 1 | -1): void {
    for (const extent of extents) {
      const count = this.#counts.get(extent.id);
      if (count) count.change += change;
      else this.#counts.set(extent.id, { extent, change, isNew: false });
    }
  }

  /**
   * For a file that is about to go from `old` to `extents`, with its old entry not kept. A new blob takes over the row of
   * one that only this file used and that nobody is reading: one row written instead of two, and none moved.
   */
  reuseRows(old: readonly Extent[], extents: readonly Extent[]): Extent[] {
    const { db, pins } = this.store;
    const staying = new Set(extents.map((extent) => extent.id));
    const spare = old.filter(({ id, key }) => !key && !staying.has(id) && !pins.has(id) && !this.#counts.has(id));
    return extents.map((extent) => {
      const bytes = this.buffered.get(extent.id);
      const isUnused = bytes && this.#counts.get(extent.id)?.change === 0;
      const row = isUnused && (db.connection.rollsBack || this.#reusedBytes < REUSED_BYTES) && spare.pop();
      if (!row || this.#storedExtras([row.id]).size > 0) return extent;
      this.#reusedBytes += row.size;
      this.buffered.delete(extent.id);
      this.#counts.delete(extent.id);
      this.#writeBlob(row.id, extent.id, bytes);
      return { ...extent, id: row.id, stamp: extent.id };
    });
  }

  /** To be called only where no extent is between losing one reference and gaining another. */
  settleIfLarge(): void {
    if (this.#counts.size >= ROUND) this.settle(false);
  }

  /** `isLastWrite`: nothing that could fail comes after this, so its final statement needs no undoing. */
  settle(isLastWrite: boolean): void {
    const { db, garbage, pins, settings } = this.store;
    if (this.#staged.length > 0) garbage.claim(this.#staged);
    this.#staged = [];

    const retired: Retired[] = [];
    const unused: Extent[] = [];
    for (const extent of this.#updateShares()) {
      if (this.buffered.delete(extent.id)) continue;
      if (extent.key !== undefined) {
        const isBorrowed = extent.crc === null && this.store.meta.shell !== "dropped";
        retired.push({ ...extent, due: isBorrowed ? null : settings.now() + settings.retainDeletedMs });
      } else if (pins.has(extent.id) || this.#deletedBytes > DELETED_BYTES) retired.push({ id: extent.id, due: 0 });
      else {
        unused.push(extent);
        this.#deletedBytes += extent.size;
      }
    }
    for (const [id, bytes] of this.buffered) this.#writeBlob(id, id, bytes);
    this.buffered.clear();

    const deletesNow = isLastWrite || db.connection.rollsBack;
    garbage.retire(deletesNow ? retired : [...retired, ...unused.map(({ id }) => ({ id, due: 0 }))]);
    if (deletesNow && unused.length > 0) {
      db.run(`DELETE FROM {blobs} WHERE ${ID_IN_LIST}`, JSON.stringify(unused.map((extent) => extent.id)));
    }
  }

  /** Returns the extents that nothing refers to any more. */
  #updateShares(): Extent[] {
    const { db } = this.store;
    const counts = [...this.#counts.values()].filter((count) => count.isNew || count.change !== 0);
    this.#counts.clear();
    const extras = this.#storedExtras(counts.filter((count) => !count.isNew).map((count) => count.extent.id));

    const dead: Extent[] = [];
    const shared: [id: number, extra: number][] = [];
    const unshared: number[] = [];
    for (const { extent, change, isNew } of counts) {
      const stored = extras.get(extent.id);
      const references = (isNew ? 0 : 1 + (stored ?? 0)) + change;
      if (references > 1) shared.push([extent.id, references - 1]);
      else if (stored !== undefined) unshared.push(extent.id);
      if (references <= 0) dead.push(extent);
    }
    if (unshared.length > 0) db.delete("shares", ID_IN_LIST, JSON.stringify(unshared));
    if (shared.length > 0) {
      // As one object, which `json_each` takes apart faster than pairs.
      const byId = `{${shared.map(([id, extra]) => `"${id}":${extra}`)}}`;
      db.protect("shares", "id IN (SELECT CAST(key AS INTEGER) FROM json_each(?))", byId);
      db.run("INSERT OR REPLACE INTO {shares} SELECT key, value FROM json_each(?)", byId);
    }
    return dead;
  }

  #storedExtras(ids: number[]): Map<number, number> {
    if (ids.length === 0) return new Map();
    const { db } = this.store;
    if (ids.length === 1) {
      const rows = db.all<{ id: number; extra: number }>("SELECT id, extra FROM {shares} WHERE id = ?", ...ids);
      return new Map(rows.map((row) => [row.id, row.extra]));
    }
    if (!db.first("SELECT 1 FROM {shares} LIMIT 1")) return new Map();
    const sql = `SELECT json_group_array(json_array(id, extra)) AS pairs FROM {shares} WHERE ${ID_IN_LIST}`;
    return new Map(JSON.parse(db.first<{ pairs: string }>(sql, JSON.stringify(ids))?.pairs ?? "[]"));
  }

  #writeBlob(id: number, stamp: number, bytes: Uint8Array): void {
    const { db } = this.store;
    db.protect("blobs", "id = ?", id);
    // Not an update, since the row to reuse may have been lost, and the new bytes must land all the same.
    const sql =
      "INSERT INTO {blobs} VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET stamp = excluded.stamp, data = excluded.data";
    db.run(sql, id, stamp, toBlob(bytes));
  }
}
