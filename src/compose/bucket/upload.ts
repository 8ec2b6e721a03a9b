import { createHash } from "node:crypto";
import { concatBytes } from "../../fs/bytes.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { MiB, tooLarge } from "../../fs/limits.ts";
import { chunksOf } from "../../fs/streams.ts";
import { isThrottled, retrying } from "../../platform/retry.ts";
import { assertFits } from "./keys.ts";
import type { ObjectHeaders, PutCondition, WritableBucket } from "./types.ts";

/** R2 wants parts of one size, which is this at least. */
const PART_BYTES = 5 * MiB;
const MOST_PARTS = 10_000;

export interface Upload {
  key: string;
  /** For errors. */
  path: string;
  headers: ObjectHeaders;
  /** The version that must be under `key`, or `null` if nothing may be. */
  ifVersion?: string | null | undefined;
}

/** Every part is full but the last, which may be empty. */
async function* partsOf(content: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array, void> {
  let [pieces, size]: [Uint8Array[], number] = [[], 0];
  for await (let chunk of chunksOf(content)) {
    while (size + chunk.length >= PART_BYTES) {
      const taken = PART_BYTES - size;
      yield concatBytes([...pieces.splice(0), chunk.subarray(0, taken)]);
      [chunk, size] = [chunk.subarray(taken), 0];
    }
    pieces.push(chunk);
    size += chunk.length;
  }
  yield concatBytes(pieces);
}

export function stale(path: string): WorkspaceError {
  return new WorkspaceError("ESTALE", path, { hint: "Read it again, and retry with its new version." });
}

/** R2 compares content and not versions, so the version is checked here, and its content by R2. */
async function conditionOf(
  bucket: WritableBucket,
  { key, path, ifVersion }: Upload,
): Promise<PutCondition | undefined> {
  if (ifVersion === undefined) return undefined;
  if (ifVersion === null) return { etagDoesNotMatch: "*" };
  const old = await retrying(() => bucket.head(key));
  if (old?.version !== ifVersion) throw stale(path);
  return { etagMatches: old.etag };
}

async function putWhole(bucket: WritableBucket, upload: Upload, bytes: Uint8Array): Promise<void> {
  const { key, path, headers } = upload;
  const onlyIf = await conditionOf(bucket, upload);
  let mayHaveLanded = false;
  const put = () =>
    bucket.put(key, bytes, { ...headers, ...(onlyIf && { onlyIf }) }).catch((error) => {
      mayHaveLanded ||= !isThrottled(error);
      throw error;
    });
  if (await retrying(put)) return;
  if (!mayHaveLanded) throw stale(path);
  // An attempt that reported a failure may be what broke the condition. To call that stale would get it written twice.
  const found = await retrying(() => bucket.head(key));
  if (found?.etag === createHash("md5").update(bytes).digest("hex")) return;
  throw new WorkspaceError("EIO", path, { reason: "R2 failed while another write came in, so this one may be lost" });
}

async function putInParts(bucket: WritableBucket, upload: Upload, parts: AsyncIterable<Uint8Array>): Promise<void> {
  const { key, path, headers, ifVersion } = upload;
  const multipart = await retrying(() => bucket.createMultipartUpload(key, headers));
  try {
    const stored: { partNumber: number; etag: string }[] = [];
    let size = 0;
    for await (const part of parts) {
      if (part.length === 0) break;
      if (stored.length === MOST_PARTS) throw tooLarge(path, "a file", MOST_PARTS * PART_BYTES, "bytes");
      stored.push(await retrying(() => multipart.uploadPart(stored.length + 1, part)));
      size += part.length;
    }
    // The end of an upload takes no condition, so this is as late as one can be checked.
    const old = await retrying(() => bucket.head(key));
    if (ifVersion !== undefined && ifVersion !== (old?.version ?? null)) throw stale(path);
    await retrying(() => multipart.complete(stored)).catch(async (error) => {
      // If an attempt that reported a failure went through, the next one finds no such upload.
      const found = await retrying(() => bucket.head(key));
      if (found?.size !== size || found.version === old?.version) throw error;
    });
  } catch (error) {
    // If this fails too, R2 drops the parts after seven days.
    await multipart.abort().catch(() => {});
    throw error;
  }
}

/** Stores a stream of any length, holding one part of it at a time. The old object stays unless all of it arrives. */
export async function store(bucket: WritableBucket, upload: Upload, content: ReadableStream<Uint8Array>) {
  assertFits(upload.key, upload.path);
  const parts = partsOf(content);
  const first = [(await parts.next()).value ?? new Uint8Array()];
  async function* all() {
    yield* first.splice(0);
    yield* parts;
  }
  try {
    await (first[0] && first[0].length < PART_BYTES
      ? putWhole(bucket, upload, first[0])
      : putInParts(bucket, upload, all()));
  } finally {
    await parts.return();
  }
}
