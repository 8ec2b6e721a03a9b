import type { Database } from "../sql/database.ts";
import type { SqlValue } from "../sql/host.ts";
import type { Entry } from "./entry.ts";
import { PAGE_SIZE } from "./listing-cache.ts";

const KEYS = {
  entries: ["parent", "name"],
  past: ["parent", "name", "until"],
  fork_entries: ["layer", "parent", "name"],
};

export type EntryTable = keyof typeof KEYS;

/** The tables whose rows refer to content. */
export function entryTables(db: Database): EntryTable[] {
  return db.has("fork_entries") ? ["entries", "past", "fork_entries"] : ["entries", "past"];
}

/** Every row of a table, or of one layer of a fork, that meets a condition, reachable or not, a page at a time. */
export function* scanRows(db: Database, source: EntryTable | { layer: number }, where: string): Generator<Entry> {
  const [from, key, bound] =
    typeof source === "string"
      ? [`{${source}} WHERE`, KEYS[source], []]
      : ["{fork_entries} WHERE layer = ? AND", KEYS.entries, [source.layer]];
  const sql = `SELECT * FROM ${from} (${key}) > (${key.map(() => "?")}) AND ${where} ORDER BY ${key} LIMIT ?`;
  for (let after: SqlValue[] | undefined = key.map(() => -1); after; ) {
    const page: (Entry & Record<string, SqlValue>)[] = db.all(sql, ...bound, ...after, PAGE_SIZE);
    yield* page;
    const last = page[PAGE_SIZE - 1];
    after = last && key.map((column) => last[column] ?? null);
  }
}
