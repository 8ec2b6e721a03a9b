import { crc32 } from "node:zlib";
import { concatBytes, encodeUtf8, toBytes } from "../../fs/bytes.ts";
import { toWorkspaceError, WorkspaceError } from "../../fs/errors.ts";
import { MiB } from "../../fs/limits.ts";
import { chunksOf, inPieces, PIECE_BYTES, streamOf } from "../../fs/streams.ts";
import { backOff } from "../../platform/retry.ts";
import type { Database } from "../sql/database.ts";
import { LAST_WRITE } from "../sql/tables.ts";
import { type ContentStore, requireBucket } from "./content-store.ts";
import type { BufferedBlobs, Extent } from "./extents.ts";

/** A stream of no more than this, all in SQLite, is read at once and needs no pin. */
const EAGER_BYTES = 2 * MiB;

/** The bytes `[start, end)` of one extent. */
export interface Slice {
  readonly extent: Extent;
  readonly start: number;
  readonly end: number;
}

export function slicesOf(extents: readonly Extent[], start = 0, end = Number.POSITIVE_INFINITY): Slice[] {
  const slices: Slice[] = [];
  let offset = 0;
  for (const extent of extents) {
    const slice = { extent, start: Math.max(start - offset, 0), end: Math.min(end - offset, extent.size) };
    if (slice.start < slice.end) slices.push(slice);
    offset += extent.size;
  }
  return slices;
}

function damaged(how: string): WorkspaceError {
  const hint = "Run check({ deep: true }) to list the damage. Writing the file again replaces it.";
  return new WorkspaceError("EIO", "", { reason: `stored content ${how}`, hint });
}

export function isIntact(bytes: Uint8Array, blob: Extent): boolean {
  return bytes.length === blob.size && crc32(bytes) === blob.crc;
}

/** A verified copy that the caller owns. */
export function readBlob(db: Database, extent: Extent, buffered?: BufferedBlobs): Uint8Array {
  const unwritten = buffered?.get(extent.stamp ?? extent.id);
  if (unwritten) return typeof unwritten === "string" ? encodeUtf8(unwritten) : unwritten.slice();
  const sql = "SELECT data FROM {blobs} WHERE id = ? AND stamp = ?";
  const row = db.first<{ data: ArrayBuffer }>(sql, extent.id, extent.stamp ?? extent.id);
  if (!row) throw damaged("is missing");
  const bytes = toBytes(row.data);
  if (!isIntact(bytes, extent)) throw damaged("fails its checksum");
  return bytes;
}

const BLOB_IF_CURRENT = `SELECT data FROM {blobs} WHERE id = ? AND stamp = ? AND ? IS ${LAST_WRITE}`;

/** The blob, if it is whole and the workspace's `lastWrite` is this one. One statement tells both. */
export function readBlobIfCurrent(db: Database, extent: Extent, lastWrite: number): Uint8Array | undefined {
  const row = db.first<{ data: ArrayBuffer }>(BLOB_IF_CURRENT, extent.id, extent.stamp ?? extent.id, lastWrite);
  const bytes = row && toBytes(row.data);
  return bytes && isIntact(bytes, extent) ? bytes : undefined;
}

function readBlobSlice(db: Database, { extent, start, end }: Slice, buffered?: BufferedBlobs): Uint8Array {
  const bytes = readBlob(db, extent, buffered);
  return end - start === bytes.length ? bytes : bytes.slice(start, end);
}

/** Resumes where a broken download stopped. A whole object's last chunk is buffered back until its checksum is right. */
async function* readObject(
  store: ContentStore,
  key: string,
  { extent, start, end }: Slice,
): AsyncGenerator<Uint8Array> {
  const bucket = requireBucket(store.settings);
  const verifies = end - start === extent.size && extent.crc !== null;
  let [offset, crc] = [start, 0];
  for (let attempt = 0; offset < end; attempt++) {
    const resumedAt = offset;
    try {
      const whole = end - offset === extent.size;
      const object = await bucket.get(key, whole ? undefined : { range: { offset, length: end - offset } });
      if (!object) throw damaged("is missing from R2");
      if (object.size !== extent.size) {
        await object.body.cancel();
        throw damaged(`has ${object.size} bytes in R2 instead of ${extent.size}`);
      }
      for await (const chunk of chunksOf(object.body)) {
        offset += chunk.length;
        if (verifies && chunk.length > 0) crc = crc32(chunk, crc);
        if (offset > end || (verifies && offset === end && crc !== extent.crc)) throw damaged("fails its checksum");
        yield chunk;
      }
      if (offset < end) throw damaged("ends early");
    } catch (error) {
      // Only failures in a row count, or a long download over a poor connection could never end.
      if (offset > resumedAt) attempt = 0;
      await backOff(error, attempt);
    }
  }
}

/** The caller pins the extents, or holds them some other way. */
export async function* readSlices(
  store: ContentStore,
  slices: readonly Slice[],
  buffered?: BufferedBlobs,
): AsyncGenerator<Uint8Array> {
  for (const slice of slices) {
    if (slice.extent.key === undefined) yield readBlobSlice(store.db, slice, buffered);
    else yield* readObject(store, slice.extent.key, slice);
  }
}

function isInline(slices: readonly Slice[]): boolean {
  return slices.every((slice) => slice.extent.key === undefined);
}

function lengthOf(slices: readonly Slice[]): number {
  return slices.reduce((length, slice) => length + slice.end - slice.start, 0);
}

/** To be called with no `await` since the extents were looked up. */
export function readBytes(store: ContentStore, slices: readonly Slice[]): Uint8Array | Promise<Uint8Array> {
  if (isInline(slices)) return concatBytes(slices.map((slice) => readBlobSlice(store.db, slice)));
  return gather(store, slices);
}

async function gather(store: ContentStore, slices: readonly Slice[]): Promise<Uint8Array> {
  const pin = store.pins.hold(slices.map((slice) => slice.extent));
  try {
    const bytes = new Uint8Array(lengthOf(slices));
    let offset = 0;
    for await (const chunk of readSlices(store, slices)) {
      bytes.set(chunk, offset);
      offset += chunk.length;
    }
    return bytes;
  } finally {
    pin.release();
  }
}

/**
 * To be called with no `await` since the extents were looked up. The first chunk is read before this resolves, so
 * content that is gone fails the call rather than a response that has already begun.
 */
export async function openStream(
  store: ContentStore,
  slices: readonly Slice[],
  path: string,
): Promise<ReadableStream<Uint8Array>> {
  const pieceBytes = Math.min(PIECE_BYTES, lengthOf(slices) + 1);
  if (isInline(slices) && lengthOf(slices) <= EAGER_BYTES) {
    return streamOf(
      slices.map((slice) => readBlobSlice(store.db, slice)),
      undefined,
      pieceBytes,
    );
  }
  const pin = store.pins.hold(slices.map((slice) => slice.extent));
  const chunks = inPieces(readSlices(store, slices));
  const advance = async () => {
    pin.renew();
    try {
      const next = await chunks.next();
      if (next.done) pin.release();
      return next;
    } catch (error) {
      pin.release();
      throw toWorkspaceError(error, path);
    }
  };
  async function* from(first: IteratorResult<Uint8Array>) {
    for (let next = first; !next.done; next = await advance()) yield next.value;
  }
  const cancel = async () => {
    pin.release();
    await chunks.return(undefined);
  };
  return streamOf(from(await advance()), cancel, pieceBytes);
}

export function equalBlobs(db: Database, a: Extent, b: Extent | undefined): boolean {
  if (a.id === b?.id) return true;
  const sql = "SELECT 1 FROM {blobs} AS a, {blobs} AS b WHERE a.id = ? AND b.id = ? AND a.data = b.data";
  return a.crc === b?.crc && db.first(sql, a.id, b.id) !== undefined;
}
