import { Buffer } from "node:buffer";
import { concatBytes, toBytes } from "../../fs/bytes.ts";
import { KiB, MiB } from "../../fs/limits.ts";
import { Lease, shortOfMemory } from "../../platform/memory-budget.ts";
import { toBlob } from "../sql/database.ts";
import { footprint } from "../sql/write-log.ts";
import { nextStamp } from "../stamps.ts";
import type { Bucket } from "./bucket.ts";
import type { ContentStore } from "./content-store.ts";
import { BLOB_BYTES, type BufferedBlobs, blobExtent, type Extent, textExtent } from "./extents.ts";
import { readBlob } from "./reader.ts";
import { type BlobStaging, StreamWriter } from "./stream-writer.ts";
import { type KeyRegistry, PART_BYTES, putObject } from "./upload.ts";

/** Blobs wait in memory for their commit, which is cheapest. Beyond this much they are written ahead of it. */
const BUFFERED_BYTES = 8 * MiB;
/** So little is buffered without asking the budget, so a small write never depends on what others hold. */
const UNBUDGETED_BYTES = 64 * KiB;
/** What an array of bytes holds besides those bytes. */
const ARRAY_BYTES = 160;
/** When less than `STALL_BYTES` has arrived in this time, what is buffered is written ahead. */
const STALL_MS = 2000;
const STALL_BYTES = 16 * KiB;

/** The new content of one mutation, from its arrival until it is committed or given up. */
export class Staging implements BlobStaging {
  readonly buffered: BufferedBlobs = new Map();
  readonly #store: ContentStore;
  readonly #onRevoke: (() => void) | undefined;
  /** What has a row in `loose`, by id, with its R2 key if it has one. */
  #recorded: Map<number, string | undefined> | undefined;
  #uncertain: number[] | undefined;
  #bufferedBytes = 0;
  #lease: Lease | undefined;
  #stream: StreamWriter | undefined;
  #stallTimer: ReturnType<typeof setTimeout> | undefined;
  #arrivedBytes = 0;
  #failure: unknown;
  #isClosed = false;

  /** `onRevoke` drops whatever else the caller holds under `lease`. */
  constructor(store: ContentStore, onRevoke?: () => void) {
    this.#store = store;
    this.#onRevoke = onRevoke;
  }

  get lease(): Lease {
    this.#lease ??= new Lease(() => {
      this.#failure = shortOfMemory("the write stalled while other calls needed its memory");
      this.buffered.clear();
      this.#onRevoke?.();
    });
    return this.#lease;
  }

  get keys(): KeyRegistry {
    return {
      reserve: () => {
        const reserved = { id: nextStamp(), key: this.#store.keyPrefix() + crypto.randomUUID() };
        this.#record(reserved.id, reserved.key);
        return reserved;
      },
      noteUpload: (id, uploadId) => this.#store.garbage.noteUpload(id, uploadId),
      failed: (id) => {
        this.#uncertain = [...(this.#uncertain ?? []), id];
      },
    };
  }

  get hasWrittenAhead(): boolean {
    return this.#recorded !== undefined;
  }

  /** Throws if some of the content has been dropped. To be called with no `await` before the commit. */
  assertWhole(): void {
    if (this.#failure) throw this.#failure;
  }

  /** Takes a small text as it is. Gives nothing for one that must go through `addBytes`. */
  addText(text: string): Extent | undefined {
    const extent = textExtent(text);
    if (!extent || this.#bucketFor(extent.size) || !this.#tryBuffer(extent.size)) return undefined;
    this.buffered.set(extent.id, text);
    return extent;
  }

  /**
   * Needs no `await` for content that goes to SQLite, so writes keep their order whatever others hold of the budget.
   * Copies first in any case, so the caller may reuse `bytes` at once.
   */
  addBytes(bytes: Uint8Array, owned: boolean): Extent[] | Promise<Extent[]> {
    const bucket = this.#bucketFor(bytes.length);
    const memory = bytes.length + ARRAY_BYTES * Math.ceil(bytes.length / BLOB_BYTES);
    if (!bucket && this.#tryBuffer(memory)) return this.#split(bytes, owned, (blob) => this.#buffer(blob));
    const copy = owned ? bytes : bytes.slice();
    if (!bucket) return this.#store.whenWritable(() => this.#split(copy, true, (blob) => this.addBlob(blob)));
    this.advance(0);
    return this.#store.whenWritable(async () => [await putObject(bucket, this.keys, copy)]);
  }

  /** `minimum` is the size from which the content goes to R2. */
  async addStream(
    chunks: AsyncIterable<Uint8Array>,
    minimum = this.#store.settings.inlineThreshold,
  ): Promise<Extent[]> {
    this.advance(0);
    await this.#store.whenWritable(() => {});
    // Under a threshold larger than a part, a stream lands in SQLite and is offloaded after its commit.
    const writer = new StreamWriter(this, minimum <= PART_BYTES ? this.#store.settings.r2 : undefined, minimum);
    this.#stream = writer;
    try {
      for await (const chunk of chunks) {
        this.advance(chunk.length);
        await writer.write(chunk);
      }
      return await writer.finish();
    } catch (error) {
      await writer.stop();
      throw error;
    } finally {
      this.#stream = undefined;
    }
  }

  /** Says that the caller has sent more, and may now keep us waiting. */
  advance(bytes: number): void {
    this.assertWhole();
    this.lease.advance(bytes);
    this.#arrivedBytes += bytes;
    this.#stallTimer ??= setTimeout(() => this.#checkForStall(), STALL_MS);
  }

  /** For what the caller must hold besides content. If that means waiting, the content makes way first. */
  require(bytes: number): Promise<void> | undefined {
    const waiting = this.lease.require(bytes);
    if (waiting) this.#moveOutOfMemory();
    return waiting;
  }

  addBlob(bytes: Uint8Array): Extent {
    if (this.#tryBuffer(bytes.length + ARRAY_BYTES)) return this.#buffer(bytes);
    const extent = blobExtent(bytes);
    this.#writeAhead(extent.id, bytes);
    return extent;
  }

  takeBlobs(extents: readonly Extent[]): Uint8Array {
    this.assertWhole();
    const { db, garbage } = this.#store;
    const bytes = concatBytes(extents.map((extent) => toBytes(this.buffered.get(extent.id) ?? readBlob(db, extent))));
    const stored = extents.filter(({ id }) => !this.#unbuffer(id)).map(({ id }) => id);
    garbage.discard(stored);
    for (const id of stored) this.#recorded?.delete(id);
    return bytes;
  }

  /**
   * Gives up whatever no commit took. Never throws. To be called with no wait for I/O since the commit,
   * or blobs that are now in use could be taken for stalled and staged again.
   */
  close(committed: boolean): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    if (this.#stallTimer !== undefined) clearTimeout(this.#stallTimer);
    this.#lease?.release();
    if (this.#lease) this.buffered.clear();
    if (!this.#recorded) return;
    this.#store.pins.staged.delete(this.#recorded);
    try {
      const { garbage, meta } = this.#store;
      const untaken = committed ? [] : [...this.#recorded];
      // A workspace that was wiped during an upload lost the record of it, so its successor takes that over.
      for (const [id, key] of untaken) if (key && !key.includes(`/${meta.id}/`)) garbage.stage({ id, key });
      if (this.#uncertain) garbage.abandon(this.#uncertain, "uncertain");
      garbage.abandon(
        untaken.map(([id]) => id),
        "retired",
      );
    } catch {
      // Still staged, and so due a day from now.
    }
  }

  #bucketFor(size: number): Bucket | undefined {
    const { r2, inlineThreshold } = this.#store.settings;
    return size > 0 && size >= inlineThreshold ? r2 : undefined;
  }

  #split(bytes: Uint8Array, owned: boolean, add: (blob: Uint8Array) => Extent): Extent[] {
    if (bytes.length <= BLOB_BYTES) return bytes.length === 0 ? [] : [add(owned ? bytes : bytes.slice())];
    const extents: Extent[] = [];
    for (let start = 0; start < bytes.length; start += BLOB_BYTES)
      extents.push(add(bytes.slice(start, start + BLOB_BYTES)));
    return extents;
  }

  #tryBuffer(bytes: number): boolean {
    const total = this.#bufferedBytes + bytes;
    const budgeted = Math.min(bytes, total - UNBUDGETED_BYTES);
    if (total > BUFFERED_BYTES || (budgeted > 0 && !this.lease.tryBuffer(budgeted))) return false;
    this.#bufferedBytes = total;
    return true;
  }

  #buffer(bytes: Uint8Array): Extent {
    const extent = blobExtent(bytes);
    this.buffered.set(extent.id, bytes);
    return extent;
  }

  /** Returns whether the blob was buffered. */
  #unbuffer(id: number): boolean {
    const data = this.buffered.get(id) ?? "";
    const size = typeof data === "string" ? Buffer.byteLength(data) : data.length + ARRAY_BYTES;
    this.lease.releaseBuffer(Math.max(0, Math.min(size, this.#bufferedBytes - UNBUDGETED_BYTES)));
    this.#bufferedBytes -= size;
    return this.buffered.delete(id);
  }

  #writeAhead(id: number, bytes: Uint8Array): void {
    this.#store.space.assertRoom(footprint(bytes.length));
    this.#record(id, undefined);
    this.#store.db.write("INSERT INTO {blobs} VALUES (?, ?, ?)", id, id, toBlob(bytes));
  }

  #record(id: number, key: string | undefined): void {
    this.#recorded ??= new Map();
    this.#store.pins.staged.add(this.#recorded.set(id, key));
    this.#store.garbage.stage({ id, key });
  }

  #checkForStall(): void {
    const hasStalled = this.#arrivedBytes < STALL_BYTES;
    this.#arrivedBytes = 0;
    this.#stallTimer = hasStalled ? undefined : setTimeout(() => this.#checkForStall(), STALL_MS);
    if (hasStalled) this.#moveOutOfMemory();
  }

  /** Never rejects. The workspace may not have been opened yet, and a batch of small texts has not needed it so far. */
  async #moveOutOfMemory(): Promise<void> {
    if (!this.#stream && this.#bufferedBytes <= UNBUDGETED_BYTES) return;
    try {
      await this.#store.whenWritable(() => {
        if (this.#isClosed) return;
        this.#stream?.pause();
        for (const [id, bytes] of this.#bufferedBytes > UNBUDGETED_BYTES ? this.buffered : []) {
          this.#writeAhead(id, toBytes(bytes));
          this.#unbuffer(id);
        }
      });
    } catch (error) {
      this.#failure = error;
      this.buffered.clear();
      this.lease.release();
    }
  }
}
