import type { EntryType, FileInfo } from "../fs/types.ts";
import { formatStamp, parseStamp } from "./stamps.ts";

export const ROOT_ID = 1;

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
  /** A file's extents as JSON, or a link's target. */
  readonly content: string | null;
  /** See `fences.ts`. */
  readonly fences: string | null;
  /** See `Rule`. */
  readonly label: string | null;
  readonly metadata: string | null;
  readonly actor: string | null;
  readonly message: string | null;
}

const FIELDS = [
  ...["parent", "name", "id", "home", "type", "version", "since", "size", "mode", "mimeType"],
  ...["createdAt", "updatedAt", "changedAt", "content", "fences", "label", "metadata", "actor", "message"],
] as (keyof Entry)[];

export const COLUMNS = FIELDS.join(", ");
export const PLACEHOLDERS = FIELDS.map(() => "?").join(", ");

export function valuesOf(entry: Entry): Entry[keyof Entry][] {
  return FIELDS.map((field) => entry[field]);
}

export type Identity = Pick<Entry, "home" | "id">;

export function parseId(text: string): Identity | undefined {
  const parts = typeof text === "string" ? text.split("-") : [];
  const [home, id] = parts.map(parseStamp);
  return parts.length === 2 && home !== undefined && id !== undefined ? { home, id } : undefined;
}

/** Leaves out a link's `target`, which depends on who is looking. */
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
