import { KiB } from "../../fs/limits.ts";
import { Lease } from "../../platform/memory-budget.ts";
import { BlobBuffer } from "./blob-buffer.ts";
import type { Bucket } from "./bucket.ts";
import { BLOB_BYTES, type Extent, sizeOf } from "./extents.ts";
import { type KeyRegistry, MultipartWriter, PART_BYTES, putObject } from "./upload.ts";

/** A stalled stream may keep this much, so that one which trickles does not become a row for every few bytes. */
const KEPT_BYTES = 32 * KiB;

/** Where blobs wait, in memory or in SQLite. */
export interface BlobStaging {
  readonly lease: Lease;
  readonly keys: KeyRegistry;
  /** Takes over `bytes`. */
  addBlob(bytes: Uint8Array): Extent;
  /** Gives the bytes of these blobs in one piece, and drops the blobs. */
  takeBlobs(extents: readonly Extent[]): Uint8Array;
}

/**
 * Stores one stream. Its bytes gather as blobs, and with a bucket each 5 MiB of those becomes a part of one R2 object.
 * So a stream that stalls in the middle of a part needs no memory: its blobs can wait in SQLite.
 */
export class StreamWriter {
  readonly #buffer: BlobBuffer;
  #blobs: Extent[] = [];
  #multipart: MultipartWriter | undefined;

  /** `minimum` is the size from which the content goes to `bucket`. */
  constructor(
    private readonly staging: BlobStaging,
    private readonly bucket: Bucket | undefined,
    private readonly minimum: number,
  ) {
    this.#buffer = new BlobBuffer(staging.lease);
  }

  async write(chunk: Uint8Array): Promise<void> {
    for (let rest = chunk; rest.length > 0; ) {
      const size = this.bucket ? Math.min(BLOB_BYTES, PART_BYTES - sizeOf(this.#blobs)) : BLOB_BYTES;
      rest = this.#buffer.fill(rest, size);
      if (rest.length > 0 || this.#buffer.length === size) this.#endBlob();
      if (this.bucket && sizeOf(this.#blobs) === PART_BYTES) await this.#uploadPart(this.bucket);
    }
  }

  /** Turns what has gathered into a blob, which the staging can then move out of memory. */
  pause(): void {
    if (this.#buffer.length > KEPT_BYTES) this.#endBlob();
  }

  async finish(): Promise<Extent[]> {
    const { bucket, staging } = this;
    this.#endBlob();
    const size = sizeOf(this.#blobs);
    if (bucket && this.#multipart) {
      if (size > 0) await this.#uploadPart(bucket);
      return [await this.#multipart.finish()];
    }
    if (!bucket || size === 0 || size < this.minimum) return this.#blobs;
    const { bytes, lease } = await this.#takeBlobs();
    return [await putObject(bucket, staging.keys, bytes).finally(() => lease.release())];
  }

  /** Waits until nothing is in flight, so that the upload can be aborted for good. */
  async stop(): Promise<void> {
    await this.#multipart?.stop();
  }

  #endBlob(): void {
    if (this.#buffer.length > 0) this.#blobs.push(this.staging.addBlob(this.#buffer.take()));
  }

  /** One part uploads while the next gathers. */
  async #uploadPart(bucket: Bucket): Promise<void> {
    this.#multipart ??= await MultipartWriter.start(bucket, this.staging.keys);
    await this.#multipart.ready();
    const { bytes, lease } = await this.#takeBlobs();
    this.#multipart.write(bytes, () => lease.release());
  }

  async #takeBlobs(): Promise<{ bytes: Uint8Array; lease: Lease }> {
    const lease = new Lease();
    await lease.requireForUpload(sizeOf(this.#blobs));
    try {
      return { bytes: this.staging.takeBlobs(this.#blobs.splice(0)), lease };
    } catch (error) {
      lease.release();
      throw error;
    }
  }
}
