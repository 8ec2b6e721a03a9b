import { isUtf8 } from "node:buffer";
import { crc32 } from "node:zlib";
import { borrowUtf8 } from "../../fs/bytes.ts";
import { MiB } from "../../fs/limits.ts";
import { toBlob } from "../sql/database.ts";
import type { SqlValue } from "../sql/host.ts";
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

/** A small text stays a string until SQLite takes it, which spares every such write a buffer. */
export type BlobData = Uint8Array | string;

/** Data that has an extent, but no row yet, by the extent's stamp. */
export type BufferedBlobs = Map<number, BlobData>;

const NONE: readonly Extent[] = [];

/** The last two lists that were read or made. A write asks for the same ones several times. */
let recent = { content: "[]", extents: NONE };
let earlier = recent;

function remember(content: string, extents: readonly Extent[]): readonly Extent[] {
  earlier = recent;
  recent = { content, extents };
  return extents;
}

export function extentsOf({ type, content }: Pick<Entry, "type" | "content">): readonly Extent[] {
  if (type !== "file" || content === null) return NONE;
  if (content === recent.content) return recent.extents;
  if (content === earlier.content) return earlier.extents;
  const extents = (JSON.parse(content) as StoredExtent[]).map(([id, size, crc, last, stamp]) =>
    typeof last === "string" ? { id, size, crc, key: last } : { id, size, crc, isText: last === 1, stamp },
  );
  return remember(content, extents);
}

export function sizeOf(extents: readonly Extent[]): number {
  return extents.reduce((size, extent) => size + extent.size, 0);
}

function format({ id, size, crc, key, isText, stamp }: Extent): string {
  const kind = key === undefined ? (isText ? 1 : 0) : JSON.stringify(key);
  return stamp === undefined ? `${id},${size},${crc},${kind}` : `${id},${size},${crc},${kind},${stamp}`;
}

/** The fields of an entry that holds these extents. */
export function contentFields(extents: readonly Extent[]): Pick<Entry, "content" | "size"> {
  if (extents.length === 0) return { content: null, size: 0 };
  // An append changes only the last extent, so what comes before that in the old text stays.
  const { extents: old, content: oldContent } = recent;
  const isAppend =
    old.length > 1 &&
    old.length === extents.length &&
    old.every((each, i) => each === extents[i] || i === old.length - 1);
  const head = isAppend && !old.at(-1)?.key ? oldContent.slice(0, oldContent.lastIndexOf("[") + 1) : undefined;
  const rest = head === undefined ? extents.map(format).join("],[") : format(extents.at(-1) as Extent);
  // Joining gives one flat string, where a template would keep its pieces.
  const content = [head ?? "[[", rest, "]]"].join("");
  remember(content, extents);
  return { content, size: sizeOf(extents) };
}

/** Keys are the only strings among stored extents. */
export function usesR2({ type, content }: Pick<Entry, "type" | "content">): boolean {
  return type === "file" && content !== null && content.includes('"');
}

/** `usesR2` in SQL. */
export const USES_R2 = `(type = 'file' AND instr(content, '"') > 0)`;

export function blobExtent(bytes: Uint8Array): Extent {
  const isText = !bytes.includes(0) && isUtf8(bytes);
  return { id: nextStamp(), size: bytes.length, crc: crc32(bytes), isText, stamp: undefined };
}

/** The extent of a text that can be buffered as it is: a small one, which every host binds without loss. */
export function textExtent(text: string): Extent | undefined {
  const bytes = text !== "" && borrowUtf8(text);
  if (!bytes || text.includes("\0") || !text.isWellFormed()) return undefined;
  return { id: nextStamp(), size: bytes.length, crc: crc32(bytes), isText: true, stamp: undefined };
}

/** As a statement's parameter. */
export function toParam(data: BlobData): SqlValue {
  return typeof data === "string" ? data : toBlob(data);
}
