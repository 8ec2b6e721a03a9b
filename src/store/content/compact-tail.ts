import { crc32 } from "node:zlib";
import { borrowUtf8, concatBytes, decodeUtf8, toBytes } from "../../fs/bytes.ts";
import { KiB } from "../../fs/limits.ts";
import { nextStamp } from "../stamps.ts";
import type { ContentStore } from "./content-store.ts";
import { BLOB_BYTES, type BlobData, blobExtent, type Extent, sizeOf } from "./extents.ts";
import { readBlob } from "./reader.ts";
import type { ReferenceCounts } from "./reference-counts.ts";

/** Up to this size, rewriting the last blob is cheaper than adding a row. */
const TAIL_BYTES = 4 * KiB;
/** How many small blobs gather at a file's end before they are merged. */
const SMALL_BLOBS = 16;

/**
 * How many extents at the end of a file to merge. A blob joins a merge only if it is at most twice the size of what
 * follows it, so each byte is rewritten a logarithmic number of times and a file keeps few extents.
 */
function countToMerge(small: readonly Extent[]): number {
  let count = 0;
  let bytes = 0;
  for (const { size } of small.toReversed()) {
    const fits = bytes + size <= TAIL_BYTES || (small.length >= SMALL_BLOBS && size <= 2 * bytes);
    if (count > 0 && (!fits || bytes + size > BLOB_BYTES)) break;
    count++;
    bytes += size;
  }
  return count;
}

/** Texts are joined as strings, and the checksum goes on from the first one's, so an append reads only what it adds. */
function join(first: Extent, parts: readonly BlobData[], size: number): { merged: Extent; data: BlobData } {
  if (size > TAIL_BYTES || !parts.every((part) => typeof part === "string")) {
    const bytes = concatBytes(parts.map(toBytes));
    return { merged: blobExtent(bytes), data: bytes };
  }
  const added = parts.length === 2 ? (parts[1] as string) : parts.slice(1).join("");
  const crc = crc32(borrowUtf8(added) as Uint8Array, first.crc as number);
  return { merged: { id: nextStamp(), size, crc, isText: true, stamp: undefined }, data: parts[0] + added };
}

/** The same content, with small blobs at its end merged. */
export function compactTail(store: ContentStore, references: ReferenceCounts, extents: Extent[]): Extent[] {
  const { db, pins, lastTail } = store;
  // Pinned extents stay as they are, so that an offload in progress finds them again.
  const lastKept = extents.findLastIndex(({ id, key, size }) => key || size >= BLOB_BYTES / 2 || pins.has(id));
  const count = countToMerge(extents.slice(lastKept + 1));
  if (count < 2) return extents;
  const tail = extents.slice(-count);
  const parts = tail.map((extent) => {
    const stamp = extent.stamp ?? extent.id;
    const known = lastTail?.stamp === stamp ? lastTail.data : references.buffered.get(stamp);
    if (known) return known;
    const bytes = readBlob(db, extent);
    return extent.isText && bytes.length <= TAIL_BYTES ? decodeUtf8(bytes) : bytes;
  });
  const { merged, data } = join(tail[0] as Extent, parts, sizeOf(tail));
  references.adoptBlob(merged, data);
  // A stamp never names other bytes, so this stays true whatever becomes of the commit.
  if (merged.size <= TAIL_BYTES) store.lastTail = { stamp: merged.id, data };
  return [...extents.slice(0, -count), merged];
}
