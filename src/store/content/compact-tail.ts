import { concatBytes } from "../../fs/bytes.ts";
import { KiB } from "../../fs/limits.ts";
import type { ContentStore } from "./content-store.ts";
import { BLOB_BYTES, blobExtent, type Extent } from "./extents.ts";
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
  let [count, bytes] = [0, 0];
  for (const { size } of small.toReversed()) {
    const fits = bytes + size <= TAIL_BYTES || (small.length >= SMALL_BLOBS && size <= 2 * bytes);
    if (count > 0 && (!fits || bytes + size > BLOB_BYTES)) break;
    [count, bytes] = [count + 1, bytes + size];
  }
  return count;
}

/** The same content, with small blobs at its end merged. */
export function compactTail({ db, pins }: ContentStore, references: ReferenceCounts, extents: Extent[]): Extent[] {
  // Pinned extents stay as they are, so that an offload in progress finds them again.
  const lastKept = extents.findLastIndex(({ id, key, size }) => key || size >= BLOB_BYTES / 2 || pins.has(id));
  const count = countToMerge(extents.slice(lastKept + 1));
  if (count < 2) return extents;
  const bytes = concatBytes(extents.slice(-count).map((extent) => readBlob(db, extent, references.buffered)));
  const merged = blobExtent(bytes);
  references.adopt([merged], new Map([[merged.id, bytes]]));
  return [...extents.slice(0, -count), merged];
}
