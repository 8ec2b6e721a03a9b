import { retrying } from "../../platform/retry.ts";

/** The most that R2 takes in one call. */
const KEYS_PER_DELETE = 1000;

export interface ObjectUpload {
  readonly uploadId: string;
  uploadPart(partNumber: number, value: Uint8Array): Promise<UploadedPart>;
  complete(parts: UploadedPart[]): Promise<unknown>;
  abort(): Promise<void>;
}

export interface UploadedPart {
  partNumber: number;
  etag: string;
}

/** The part of `R2Bucket` that a workspace uses, spelt out so that no ambient types are needed. */
export interface Bucket {
  head(key: string): Promise<{ size: number } | null>;
  get(
    key: string,
    options?: { range: { offset: number; length: number } },
  ): Promise<{ size: number; body: ReadableStream } | null>;
  put(key: string, value: Uint8Array, options?: { sha256: ArrayBuffer }): Promise<unknown>;
  delete(keys: string[]): Promise<void>;
  list(options: {
    prefix: string;
    cursor?: string;
  }): Promise<{ objects: { key: string }[]; truncated: boolean; cursor?: string }>;
  createMultipartUpload(key: string): Promise<ObjectUpload>;
  resumeMultipartUpload(key: string, uploadId: string): ObjectUpload;
}

export async function* keysUnder(bucket: Bucket, prefix: string): AsyncGenerator<string[]> {
  let cursor: string | undefined;
  do {
    const page = await retrying(() => bucket.list({ prefix, cursor }));
    yield page.objects.map((object) => object.key);
    cursor = page.truncated ? page.cursor : undefined;
  } while (cursor !== undefined);
}

export async function deleteKeys(bucket: Bucket, keys: string[]): Promise<void> {
  for (let start = 0; start < keys.length; start += KEYS_PER_DELETE) {
    await retrying(() => bucket.delete(keys.slice(start, start + KEYS_PER_DELETE)));
  }
}

export async function abortUpload(bucket: Bucket, key: string, uploadId: string): Promise<void> {
  try {
    await retrying(() => bucket.resumeMultipartUpload(key, uploadId).abort());
  } catch {
    // It has finished or was aborted before; and if not, R2 drops it after seven days.
  }
}
