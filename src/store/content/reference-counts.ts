import { MiB } from "../../fs/limits.ts";
import { footprint } from "../sql/write-log.ts";
import { WRITES } from "../sql/writes.ts";
import type { ContentStore } from "./content-store.ts";
import { type BlobData, type BufferedBlobs, type Extent, toParam } from "./extents.ts";
import type { Retired } from "./garbage.ts";

/** Ids in one statement, which bounds the size of a JSON parameter. */
const IDS_PER_STATEMENT = 20_000;
/** Deleting a blob reads it. More than this is left to later calls. */
const DELETED_BYTES = 256 * MiB;
/** What one count holds in memory. */
const COUNT_BYTES = 150;
const SETTLED_SHARE_BYTES = 40;

interface Count {
  extent: Extent;
  change: number;
  isNew: boolean;
}

function* inRounds<T>(items: readonly T[]): Generator<T[]> {
  for (let start = 0; start < items.length; start += IDS_PER_STATEMENT)
    yield items.slice(start, start + IDS_PER_STATEMENT);
}

/**
 * Counts the references to each extent through one transaction. An extent with one reference, which is nearly every
 * one, has no row in `shares`; so a plain write pays nothing for copies and snapshots being free.
 */
export class ReferenceCounts {
  /** The new blobs that SQLite does not have yet. */
  readonly buffered: BufferedBlobs = new Map();
  /** By row, the stamps of those still to be written. They get the row only if something refers to them at the end. */
  readonly #unwritten = new Map<number, number>();
  readonly #counts = new Map<number, Count>();
  /** The rows of `shares` as settled, until SQLite has them; 0 for a deleted one. */
  #settledExtras: Map<number, number> | undefined;
  readonly #staged: number[] = [];
  #deletedBytes = 0;
  #mergedBytes = 0;
  /** The stamp of the first blob that the transaction itself made. All staged content is older. */
  #firstMerged = Number.POSITIVE_INFINITY;
  #settledMergedBytes = 0;

  constructor(private readonly store: ContentStore) {}

  /** Roughly what is held in memory for the counts that are not settled. */
  get memoryBytes(): number {
    return COUNT_BYTES * this.#counts.size + this.#mergedBytes;
  }

  /** Roughly what is held for the counts that are settled, until SQLite has them. */
  get settledBytes(): number {
    return SETTLED_SHARE_BYTES * (this.#settledExtras?.size ?? 0) + this.#settledMergedBytes;
  }

  /** Takes over new content, as yet with no reference. What is not in `buffered` must have been staged. */
  adopt(extents: readonly Extent[], buffered: BufferedBlobs): void {
    for (const extent of extents) {
      const bytes = buffered.get(extent.id);
      this.#counts.set(extent.id, { extent, change: 0, isNew: true });
      if (bytes) this.#buffer(extent.id, bytes);
      else if (extent.crc !== null) this.#staged.push(extent.id);
    }
  }

  /** Takes over a blob that the transaction itself has made. */
  adoptBlob(extent: Extent, bytes: BlobData): void {
    this.#counts.set(extent.id, { extent, change: 0, isNew: true });
    this.#buffer(extent.id, bytes);
    this.#mergedBytes += extent.size;
    this.#firstMerged = Math.min(this.#firstMerged, extent.id);
  }

  count(extents: readonly Extent[], change: 1 | -1): void {
    for (const extent of extents) {
      const count = this.#counts.get(extent.id);
      if (count) count.change += change;
      else this.#counts.set(extent.id, { extent, change, isNew: false });
    }
  }

  /** Counts a file's going from `old` to `extents`. What an append leaves in place is not looked at. */
  replace(old: readonly Extent[], extents: readonly Extent[]): void {
    let kept = 0;
    while (kept < old.length && old[kept]?.id === extents[kept]?.id && !this.#unwritten.has(old[kept]?.id ?? 0)) kept++;
    this.count(kept > 0 ? extents.slice(kept) : extents, 1);
    this.count(kept > 0 ? old.slice(kept) : old, -1);
  }

  /**
   * For a file that is about to go from `old` to `extents`, with its old entry not kept. A new blob takes over the row of
   * one that only this file used and that nobody is reading: one row written instead of two, and none moved.
   */
  reuseRows(old: readonly Extent[], extents: readonly Extent[]): Extent[] {
    const { db, pins } = this.store;
    const spare = old.filter(
      (extent) => !extent.key && !extents.includes(extent) && !pins.has(extent.id) && !this.#counts.has(extent.id),
    );
    return extents.map((extent) => {
      const isUnused = this.#unwritten.has(extent.id) && this.#counts.get(extent.id)?.change === 0;
      const row = isUnused && spare.pop();
      if (!row || this.#isShared(row.id)) return extent;
      this.#counts.delete(extent.id);
      this.#unwritten.delete(extent.id);
      this.#unwritten.set(row.id, extent.id);
      db.log.growth -= footprint(row.size);
      return { id: row.id, size: extent.size, crc: extent.crc, isText: extent.isText, stamp: extent.id };
    });
  }

  /** Turns the counts into writes. To be called only where no extent is between losing one reference and gaining another. */
  settle(): void {
    const { db, garbage } = this.store;
    if (this.#staged.length > 0) for (const ids of inRounds(this.#staged.splice(0))) garbage.claim(ids);
    const dead = this.#updateShares();
    if (dead.length > 0) this.#release(dead);
    for (const [id, stamp] of this.#unwritten) {
      const data = this.buffered.get(stamp) as BlobData;
      db.defer(WRITES.putBlob, id, stamp, toParam(data));
      if (stamp >= this.#firstMerged) this.#settledMergedBytes += data.length;
    }
    this.#unwritten.clear();
    this.#mergedBytes = 0;
  }

  /** SQLite now has all that was settled. */
  applied(): void {
    this.buffered.clear();
    this.#settledExtras = undefined;
    this.#settledMergedBytes = 0;
  }

  #buffer(id: number, bytes: BlobData): void {
    this.buffered.set(id, bytes);
    this.#unwritten.set(id, id);
  }

  #release(dead: readonly Extent[]): void {
    const { db, garbage, pins, settings, meta } = this.store;
    const retired: Retired[] = [];
    const unused: number[] = [];
    for (const { id, key, crc, size } of dead) {
      const stamp = this.#unwritten.get(id);
      this.#unwritten.delete(id);
      this.buffered.delete(stamp ?? id);
      if (stamp === id) continue;
      if (key !== undefined) {
        const isBorrowed = crc === null && meta.shell !== "dropped";
        retired.push({ id, key, due: isBorrowed ? null : settings.now() + settings.retainDeletedMs });
      } else if (pins.has(id) || this.#deletedBytes > DELETED_BYTES) retired.push({ id, due: 0 });
      else {
        unused.push(id);
        this.#deletedBytes += size;
        db.log.growth -= size;
      }
    }
    for (const ids of inRounds(unused)) db.defer(WRITES.deleteBlobs, JSON.stringify(ids));
    garbage.retire(retired);
  }

  /** Returns the extents that nothing refers to any more. */
  #updateShares(): Extent[] {
    const { db, shares } = this.store;
    const counts: Count[] = [];
    for (const count of this.#counts.values()) if (count.change !== (count.isNew ? 1 : 0)) counts.push(count);
    this.#counts.clear();

    const dead: Extent[] = [];
    for (const round of counts.length > 0 ? inRounds(counts) : []) {
      const extras = this.#extrasOf(round.filter((count) => !count.isNew).map((count) => count.extent.id));
      const [shared, unshared]: [string[], number[]] = [[], []];
      for (const { extent, change, isNew } of round) {
        const stored = extras.get(extent.id) ?? 0;
        const references = (isNew ? 0 : 1 + stored) + change;
        if (references <= 0) dead.push(extent);
        if (references > 1) {
          shared.push(`"${extent.id}":${references - 1}`);
          shares.added(extent.id);
        } else if (stored > 0) unshared.push(extent.id);
        else continue;
        this.#settledExtras ??= new Map();
        this.#settledExtras.set(extent.id, Math.max(references - 1, 0));
      }
      if (unshared.length > 0) db.defer(WRITES.deleteShares, JSON.stringify(unshared));
      if (shared.length > 0) db.defer(WRITES.putShares, `{${shared}}`);
    }
    return dead;
  }

  #isShared(id: number): boolean {
    return (this.#settledExtras?.get(id) ?? this.store.shares.extraOf(id)) > 0;
  }

  #extrasOf(ids: number[]): Map<number, number> {
    const extras = this.store.shares.extrasOf(ids);
    for (const id of this.#settledExtras ? ids : []) {
      const settled = this.#settledExtras?.get(id);
      if (settled !== undefined) extras.set(id, settled);
    }
    return extras;
  }
}
