import type { EntryType } from "../../fs/types.ts";
import type { Entry } from "./entry.ts";

// Entries leave SQLite several times faster as JSON than as rows. Each column and each long number still costs time, so
// a stamp is given as its distance from another, a time as `null` if it is `createdAt`, and unused columns not at all.

const USUAL = `name, id, home - parent, type, version - id, since - id, size, mode, mimeType, createdAt,
  nullif(updatedAt, createdAt), nullif(changedAt, createdAt)`;
const RARE = "fences, label, metadata, actor, message";

type Text = string | null;

// biome-ignore format: a line for each would hide the order
type Packed = [
  name: string, id: number, home: number, type: EntryType, version: number, since: number, size: number, mode: number,
  mimeType: string, createdAt: number, updatedAt: number | null, changedAt: number | null, content: Text, ...rare: Text[],
];

function entryOf(parent: number, row: Packed, content = row[12]): Entry {
  const [name, id, home, type, version, since, size, mode, mimeType, createdAt, updatedAt, changedAt] = row;
  // biome-ignore format: as above
  return {
    parent, name, id, home: parent + home, type, version: id + version, since: id + since, size, mode, mimeType,
    createdAt, updatedAt: updatedAt ?? createdAt, changedAt: changedAt ?? createdAt, content,
    fences: row[13] ?? null, label: row[14] ?? null, metadata: row[15] ?? null, actor: row[16] ?? null, message: row[17] ?? null,
  };
}

/**
 * A page of one directory as one JSON text, with `null` for any entry that has much text. JSON takes up to six bytes for
 * one, so this keeps 1,000 entries within the 2,000,000 bytes that a string may hold.
 */
export const PACKED_PAGE = `json_group_array(CASE
  WHEN coalesce(${RARE}) IS NULL AND octet_length(name) + octet_length(mimeType) + ifnull(octet_length(content), 0) <= 280
  THEN json_array(${USUAL}, content)
  WHEN octet_length(concat(name, mimeType, content, ${RARE})) <= 280
  THEN json_array(${USUAL}, content, ${RARE}) END) AS json`;

/** `undefined` unless every entry was packed. */
export function unpackPage(dir: number, json: string): Entry[] | undefined {
  const rows: (Packed | null)[] = JSON.parse(json);
  return rows.every((row) => row !== null) ? rows.map((row) => entryOf(dir, row)) : undefined;
}

/** One entry. `content` stays out of the JSON, since only that may be long, and `parent` takes its place. */
export const PACKED_ENTRY = `json_array(${USUAL}, parent, ${RARE}) AS json, content`;

export interface PackedEntry {
  json: string;
  content: Text;
}

export function unpackEntry({ json, content }: PackedEntry): Entry {
  const row = JSON.parse(json);
  return entryOf(row[12], row, content);
}
