import { toBytes } from "../../fs/bytes.ts";
import type { Preloaded } from "../../fs/preload.ts";
import type { Database } from "../sql/database.ts";
import type { Entry } from "../tree/entry.ts";
import { type Extent, extentsOf } from "./extents.ts";
import { type Prefilter, prefilter } from "./prefilter.ts";
import { isIntact } from "./reader.ts";

const NOTHING = new Uint8Array();
const UNFILTERED = prefilter([]);

interface Row {
  id: number;
  stamp: number | null;
  data: ArrayBuffer | string | null;
}

/** The rows that pass the filter, and an empty one for each blob that is missing. */
function select(db: Database, blobs: readonly Extent[], { sql, patterns }: Prefilter): Row[] {
  if (blobs.length === 0) return [];
  // In the order of the table, neighbours share its pages.
  const ids = Float64Array.from(new Set(blobs.map(({ id }) => id))).sort();
  return db.all<Row>(
    `SELECT wanted.value AS id, stamp, data FROM json_each(?) AS wanted
     LEFT JOIN {blobs} AS blobs ON blobs.id = wanted.value WHERE blobs.id IS NULL OR ${sql}`,
    `[${ids.join()}]`,
    ...patterns,
  );
}

/**
 * The content of many files, in one statement for the text and one for the rest. Only a file that is one blob is read:
 * in any other, a match may span two extents.
 */
export function preloadFiles(db: Database, files: readonly (Entry | undefined)[], filter: Prefilter): Preloaded[] {
  const soleBlobs = files.map((file) => {
    const extents = file ? extentsOf(file) : [];
    return extents.length === 1 && extents[0]?.key === undefined ? extents[0] : undefined;
  });
  const blobs = (isText: boolean) => soleBlobs.filter((blob): blob is Extent => blob?.isText === isText);
  const found = [...select(db, blobs(true), filter), ...select(db, blobs(false), UNFILTERED)];
  const rows = new Map(found.map((row) => [row.id, row]));
  return soleBlobs.map((blob, i) => {
    if (!blob) return files[i]?.size === 0 ? NOTHING : undefined;
    const row = rows.get(blob.id);
    if (!row) return NOTHING;
    const bytes = toBytes(row.data ?? NOTHING);
    return row.stamp === (blob.stamp ?? blob.id) && isIntact(bytes, blob) ? bytes : undefined;
  });
}
