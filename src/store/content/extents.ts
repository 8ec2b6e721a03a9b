import { isUtf8 } from "node:buffer";
import { crc32 } from "node:zlib";
import { MiB } from "../../fs/limits.ts";
import { nextStamp } from "../stamps.ts";
import type { Entry } from "../tree/entry.ts";

/** The largest BLOB, well inside the 2,000,000 bytes that a row may hold. */
export const BLOB_BYTES = MiB;

/** A piece of a file: the row of `blobs` with this id, or the R2 object `key`. It stays as it is while in use or pinned. */
export interface Extent {
  readonly id: number;
  readonly size: number;
  /** CRC-32; `null` for an object that `@cloudflare/shell` wrote. */
  readonly crc: number | null;
  readonly key?: string;
  /** A blob of UTF-8 with no NUL, in which SQLite can search for us. */
  readonly isText?: boolean;
  /**
   * For a blob in a reused row, what tells it from all else that the row has held; otherwise the id does. A checksum
   * cannot: all data whose pages end in their own CRC-32 has the same one.
   */
  readonly stamp?: number | undefined;
}

type StoredExtent = [id: number, size: number, crc: number | null, keyOrIsText: string | 0 | 1, stamp?: number];

/** Bytes that have an extent, but no row yet. */
export type BufferedBlobs = Map<number, Uint8Array>;

export function extentsOf({ type, content }: Pick<Entry, "type" | "content">): Extent[] {
  if (type !== "file" || content === null) return [];
  return (JSON.parse(content) as StoredExtent[]).map(([id, size, crc, last, stamp]) =>
    typeof last === "string" ? { id, size, crc, key: last } : { id, size, crc, isText: last === 1, stamp },
  );
}

export function sizeOf(extents: readonly Extent[]): number {
  return extents.reduce((size, extent) => size + extent.size, 0);
}

/** The fields of an entry that holds these extents. */
export function contentFields(extents: readonly Extent[]): Pick<Entry, "content" | "size"> {
  const stored = extents.map(({ id, size, crc, key, isText, stamp }): StoredExtent => {
    const kind = key ?? (isText ? 1 : 0);
    return stamp === undefined ? [id, size, crc, kind] : [id, size, crc, kind, stamp];
  });
  return { content: stored.length > 0 ? JSON.stringify(stored) : null, size: sizeOf(extents) };
}

/** Keys are the only strings among stored extents. */
export function usesR2({ type, content }: Pick<Entry, "type" | "content">): boolean {
  return type === "file" && content !== null && content.includes('"');
}

/** `usesR2` in SQL. */
export const USES_R2 = `(type = 'file' AND instr(content, '"') > 0)`;

export function blobExtent(bytes: Uint8Array): Extent {
  return { id: nextStamp(), size: bytes.length, crc: crc32(bytes), isText: !bytes.includes(0) && isUtf8(bytes) };
}

/** Every host takes an `ArrayBuffer` as a BLOB; not all take a view. */
export function toBlob(bytes: Uint8Array): ArrayBuffer {
  return (bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes)).buffer as ArrayBuffer;
}
