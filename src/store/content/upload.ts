import { crc32 } from "node:zlib";
import { MiB } from "../../fs/limits.ts";
import { retrying } from "../../platform/retry.ts";
import type { Bucket, ObjectUpload, UploadedPart } from "./bucket.ts";
import type { Extent } from "./extents.ts";

/** The smallest part that R2 takes. Its 10,000 parts then hold ten times the largest file. */
export const PART_BYTES = 5 * MiB;

/** Keeps the record of keys, which must exist before anything is written under them. */
export interface KeyRegistry {
  reserve(): { id: number; key: string };
  noteUpload(id: number, uploadId: string): void;
  /** Nobody knows whether the object exists. */
  failed(id: number): void;
}

/** Each attempt has its own key: a failed one may still land, and R2 takes one write a second to a key. */
function underNewKey<T>(registry: KeyRegistry, write: (key: string) => Promise<T>) {
  return retrying(async () => {
    const { id, key } = registry.reserve();
    try {
      return { id, key, result: await write(key) };
    } catch (error) {
      registry.failed(id);
      throw error;
    }
  });
}

export async function putObject(bucket: Bucket, registry: KeyRegistry, bytes: Uint8Array): Promise<Extent> {
  const sha256 = await crypto.subtle.digest("SHA-256", bytes);
  const { id, key } = await underNewKey(registry, (key) => bucket.put(key, bytes, { sha256 }));
  return { id, key, size: bytes.length, crc: crc32(bytes) };
}

/** Writes one object of unknown length, a part at a time. */
export class MultipartWriter {
  readonly #parts: UploadedPart[] = [];
  #uploading: Promise<void> | undefined;
  #size = 0;
  #crc = 0;

  private constructor(
    private readonly bucket: Bucket,
    private readonly registry: KeyRegistry,
    private readonly id: number,
    private readonly key: string,
    private readonly upload: ObjectUpload,
  ) {}

  static async start(bucket: Bucket, registry: KeyRegistry): Promise<MultipartWriter> {
    const { id, key, result } = await underNewKey(registry, (key) => bucket.createMultipartUpload(key));
    registry.noteUpload(id, result.uploadId);
    return new MultipartWriter(bucket, registry, id, key, result);
  }

  /** Resolves once the last part is stored, and the next may be written. */
  async ready(): Promise<void> {
    await this.#uploading;
  }

  /** Starts the upload of a part. `onSettled` runs when its bytes are no longer needed. */
  write(part: Uint8Array, onSettled: () => void): void {
    this.#size += part.length;
    this.#crc = crc32(part, this.#crc);
    const partNumber = this.#parts.length + 1;
    this.#uploading = retrying(() => this.upload.uploadPart(partNumber, part))
      .then(({ etag }) => void this.#parts.push({ partNumber, etag }))
      .finally(onSettled);
    // A failure surfaces at the next call.
    this.#uploading.catch(() => {});
  }

  async finish(): Promise<Extent> {
    await this.#uploading;
    try {
      await retrying(() => this.upload.complete(this.#parts));
    } catch (error) {
      // If an attempt that reported failure went through, the next one finds no such upload.
      const object = await retrying(() => this.bucket.head(this.key)).catch(() => null);
      if (object?.size !== this.#size) {
        this.registry.failed(this.id);
        throw error;
      }
    }
    return { id: this.id, key: this.key, size: this.#size, crc: this.#crc };
  }

  /** Waits until nothing is in flight, so that the upload can be aborted for good. */
  async stop(): Promise<void> {
    await this.#uploading?.catch(() => {});
  }
}
