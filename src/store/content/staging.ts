import { MiB } from "../../fs/limits.ts";
import { nextStamp } from "../stamps.ts";
import { blocksOf } from "./blocks.ts";
import type { Bucket } from "./bucket.ts";
import type { ContentStore } from "./content-store.ts";
import { BLOB_BYTES, type BufferedBlobs, blobExtent, type Extent, toBlob } from "./extents.ts";
import type { Pin } from "./pins.ts";
import { type KeyRegistry, MultipartWriter, PART_BYTES, putObject } from "./upload.ts";

/** Blobs wait in memory for their commit, which is cheapest. Beyond this much they are written ahead of it. */
const BUFFERED_BYTES = 8 * MiB;

/** The new content of one mutation, from its arrival until it is committed or given up. */
export class Staging {
  readonly buffered: BufferedBlobs = new Map();
  readonly #store: ContentStore;
  readonly #recorded: Pick<Extent, "id" | "key">[] = [];
  readonly #uncertain: number[] = [];
  #bufferedBytes = 0;
  #pin: Pin | undefined;

  constructor(store: ContentStore) {
    this.#store = store;
  }

  /** Needs no `await` for small content. Copies first in any case, so the caller may reuse `bytes` at once. */
  addBytes(bytes: Uint8Array, owned: boolean): Extent[] | Promise<Extent[]> {
    const bucket = this.#bucketFor(bytes.length);
    if (!bucket && this.#bufferedBytes + bytes.length <= BUFFERED_BYTES) return this.#addBlobs(bytes, owned);
    const copy = owned ? bytes : bytes.slice();
    return this.#store.whenReady(async () =>
      bucket ? [await putObject(bucket, this.#keyRegistry(), copy)] : this.#addBlobs(copy),
    );
  }

  /** `minimum` is the size from which the content goes to R2. */
  async addStream(
    chunks: AsyncIterable<Uint8Array>,
    minimum = this.#store.settings.inlineThreshold,
  ): Promise<Extent[]> {
    await this.#store.whenReady(() => {});
    // Under a threshold larger than a part, a stream lands in SQLite and is offloaded after its commit.
    const bucket = minimum <= PART_BYTES ? this.#store.settings.r2 : undefined;
    const extents: Extent[] = [];
    let writer: MultipartWriter | undefined;
    try {
      for await (const block of blocksOf(chunks, bucket ? PART_BYTES : BLOB_BYTES)) {
        if (bucket && block.length === PART_BYTES) writer ??= await MultipartWriter.start(bucket, this.#keyRegistry());
        if (writer) await writer.write(block);
        else if (bucket && block.length >= minimum) extents.push(await putObject(bucket, this.#keyRegistry(), block));
        else extents.push(...this.#addBlobs(block));
      }
      return writer ? [await writer.finish()] : extents;
    } catch (error) {
      await writer?.stop();
      throw error;
    }
  }

  /** Gives up whatever no commit took, and returns whether anything was written ahead. Never throws. */
  close(committed: boolean): boolean {
    this.#pin?.release();
    try {
      const { garbage, meta } = this.#store;
      const untaken = committed ? [] : this.#recorded;
      // A workspace that was wiped during an upload lost the record of it, so its successor takes that over.
      for (const extent of untaken) if (extent.key && !extent.key.includes(`/${meta.id}/`)) garbage.stage(extent);
      if (this.#uncertain.length > 0) garbage.abandon(this.#uncertain, "uncertain");
      const ids = untaken.map((extent) => extent.id);
      if (ids.length > 0) garbage.abandon(ids, "retired");
    } catch {
      // Still staged, and so due a day from now.
    }
    return this.#recorded.length > 0;
  }

  #bucketFor(size: number): Bucket | undefined {
    const { r2, inlineThreshold } = this.#store.settings;
    return size > 0 && size >= inlineThreshold ? r2 : undefined;
  }

  #addBlobs(bytes: Uint8Array, owned = false): Extent[] {
    const extents: Extent[] = [];
    for (let start = 0; start < bytes.length; start += BLOB_BYTES) {
      const blob = owned && bytes.length <= BLOB_BYTES ? bytes : bytes.slice(start, start + BLOB_BYTES);
      const extent = blobExtent(blob);
      extents.push(extent);
      if (this.#bufferedBytes + blob.length <= BUFFERED_BYTES) {
        this.#bufferedBytes += blob.length;
        this.buffered.set(extent.id, blob);
      } else {
        this.#record(extent);
        this.#store.db.run("INSERT INTO {blobs} VALUES (?, ?, ?)", extent.id, extent.id, toBlob(blob));
      }
    }
    return extents;
  }

  #record(extent: Pick<Extent, "id" | "key">): void {
    this.#pin ??= this.#store.pins.hold();
    this.#pin.add(extent);
    this.#recorded.push(extent);
    this.#store.garbage.stage(extent);
  }

  #keyRegistry(): KeyRegistry {
    return {
      reserve: () => {
        const reserved = { id: nextStamp(), key: this.#store.keyPrefix() + crypto.randomUUID() };
        this.#record(reserved);
        return reserved;
      },
      noteUpload: (id, uploadId) => this.#store.garbage.noteUpload(id, uploadId),
      failed: (id) => void this.#uncertain.push(id),
    };
  }
}
