import { Buffer } from "node:buffer";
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

/** In the order of `COLUMNS`. They are spelt out because a loop over names is several times slower. */
export function valuesOf(entry: Entry) {
  const { parent, name, id, home, type, version, since, size, mode, mimeType, createdAt, updatedAt } = entry;
  const { changedAt, content, fences, label, metadata, actor, message } = entry;
  // biome-ignore format: a line for each would hide the order
  return [
    parent, name, id, home, type, version, since, size, mode, mimeType, createdAt, updatedAt,
    changedAt, content, fences, label, metadata, actor, message,
  ] as const;
}

/** The fields of an entry that an operation chooses. One that is `undefined` is left as it is. */
export type Fields = Partial<Omit<Entry, "parent" | "name" | "type" | "version" | "since" | "changedAt" | "actor">>;

function or<T>(given: T | undefined, present: T): T {
  return given === undefined ? present : given;
}

/** A new entry, which its maker may still change. */
export function withFields(entry: Entry, fields: Fields): { -readonly [Field in keyof Entry]: Entry[Field] } {
  return {
    parent: entry.parent,
    name: entry.name,
    id: fields.id ?? entry.id,
    home: fields.home ?? entry.home,
    type: entry.type,
    version: entry.version,
    since: entry.since,
    size: fields.size ?? entry.size,
    mode: fields.mode ?? entry.mode,
    mimeType: fields.mimeType ?? entry.mimeType,
    createdAt: fields.createdAt ?? entry.createdAt,
    updatedAt: fields.updatedAt ?? entry.updatedAt,
    changedAt: entry.changedAt,
    content: or(fields.content, entry.content),
    fences: or(fields.fences, entry.fences),
    label: or(fields.label, entry.label),
    metadata: or(fields.metadata, entry.metadata),
    actor: entry.actor,
    message: or(fields.message, entry.message),
  };
}

/** What a row is counted as, besides its text. */
export const ROW_BYTES = 130;

/** The bytes of text in an entry that its writer chose, as against its content. */
export function textBytesOf(entry: Entry): number {
  const { name, mimeType, fences, label, metadata, actor, message } = entry;
  const target = entry.type === "symlink" ? entry.content : null;
  return Buffer.byteLength([name, mimeType, target, fences, label, metadata, actor, message].join(""));
}

/** `textBytesOf` in SQL. */
export const TEXT_BYTES = `octet_length(concat(name, mimeType, iif(type = 'symlink', content, NULL), fences, label, metadata,
  actor, message))`;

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
