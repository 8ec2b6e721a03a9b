import type { EntryType, FileInfo } from "../../fs/types.ts";
import { formatStamp, parseStamp } from "../stamps.ts";

/** One row of `entries`. Cached entries are shared, so none is ever changed in place. */
export interface Entry {
  readonly parent: number;
  readonly name: string;
  readonly id: number;
  /** The directory it was created in. */
  readonly home: number;
  readonly type: EntryType;
  readonly version: number;
  /** The stamp of the transaction that gave the row its present form. */
  readonly since: number;
  readonly size: number;
  readonly mode: number;
  readonly mimeType: string;
  readonly createdAt: number;
  readonly updatedAt: number;
  /** When this version was made. Unlike `updatedAt`, no caller can set it. */
  readonly changedAt: number;
  /** A file's extents as JSON, or a symlink's target. */
  readonly content: string | null;
  /** Symlink scopes, as `symlink-scope.ts` explains them. The field has its column's name. */
  readonly fences: string | null;
  /** See `Rule`. */
  readonly label: string | null;
  readonly metadata: string | null;
  readonly actor: string | null;
  readonly message: string | null;
}

// The three lists below are in one order. They are spelt out because a loop over field names is several times slower.

export const COLUMNS = `parent, name, id, home, type, version, since, size, mode, mimeType, createdAt, updatedAt,
  changedAt, content, fences, label, metadata, actor, message`;
export const PLACEHOLDERS = COLUMNS.replace(/\w+/g, "?");

export function valuesOf(entry: Entry) {
  const { parent, name, id, home, type, version, since, size, mode, mimeType, createdAt, updatedAt } = entry;
  const { changedAt, content, fences, label, metadata, actor, message } = entry;
  // biome-ignore format: a line for each would hide the order
  return [
    parent, name, id, home, type, version, since, size, mode, mimeType, createdAt, updatedAt,
    changedAt, content, fences, label, metadata, actor, message,
  ] as const;
}

function entryOf(values: ReturnType<typeof valuesOf>): Entry {
  // biome-ignore format: as above
  const [
    parent, name, id, home, type, version, since, size, mode, mimeType, createdAt, updatedAt,
    changedAt, content, fences, label, metadata, actor, message,
  ] = values;
  // biome-ignore format: as above
  return {
    parent, name, id, home, type, version, since, size, mode, mimeType, createdAt, updatedAt,
    changedAt, content, fences, label, metadata, actor, message,
  };
}

/**
 * A page of entries as one JSON text, with `null` for any that has much text. JSON takes up to six bytes for one, so
 * this keeps 1,000 entries within the 2,000,000 bytes that a string may hold.
 */
export const PACKED = `json_group_array(CASE
  WHEN octet_length(concat(name, mimeType, content, fences, label, metadata, actor, message)) <= 280
  THEN json_array(${COLUMNS}) END)`;

/** `undefined` unless every entry was packed. */
export function unpack(json: string): Entry[] | undefined {
  const rows: (ReturnType<typeof valuesOf> | null)[] = JSON.parse(json);
  return rows.every((row) => row !== null) ? rows.map(entryOf) : undefined;
}

export type Identity = Pick<Entry, "home" | "id">;

export function parseId(text: string): Identity | undefined {
  const parts = typeof text === "string" ? text.split("-") : [];
  const [home, id] = parts.map(parseStamp);
  return parts.length === 2 && home !== undefined && id !== undefined ? { home, id } : undefined;
}

/** Leaves out a symlink's `target`, which depends on who is looking. */
export function describe(entry: Entry, path: string, name = entry.name): FileInfo {
  const info: FileInfo = {
    path,
    name,
    type: entry.type,
    mimeType: entry.mimeType,
    size: entry.size,
    createdAt: entry.createdAt,
    updatedAt: entry.updatedAt,
    id: `${formatStamp(entry.home)}-${formatStamp(entry.id)}`,
    version: formatStamp(entry.version),
    mode: entry.mode,
  };
  if (entry.metadata !== null) info.metadata = JSON.parse(entry.metadata);
  return info;
}
