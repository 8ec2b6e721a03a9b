import type { Database } from "./database.ts";
import { COLUMNS, type Entry } from "./entry.ts";
import { extentsOf, USES_R2 } from "./extents.ts";
import { PAGE_SIZE } from "./listing-cache.ts";

/** Every row of `entries` or `past` that meets a condition, reachable or not, a page at a time. */
export function* scanRows(db: Database, table: "entries" | "past", where = "1"): Generator<Entry> {
  const sql = `SELECT ${COLUMNS} FROM {${table}} WHERE (parent, name) >= (?, ?) AND (parent, name, since) > (?, ?, ?)
    AND ${where} ORDER BY parent, name${table === "past" ? ", since" : ""} LIMIT ?`;
  for (let last: Pick<Entry, "parent" | "name" | "since"> | undefined = { parent: -1, name: "", since: 0 }; last; ) {
    const page: Entry[] = db.all<Entry>(sql, last.parent, last.name, last.parent, last.name, last.since, PAGE_SIZE);
    yield* page;
    last = page[PAGE_SIZE - 1];
  }
}

/** The R2 keys that an entry, present or past, refers to. */
function referencedKeys(db: Database): Set<string> {
  const keys = new Set<string>();
  for (const table of ["entries", "past"] as const) {
    for (const entry of scanRows(db, table, USES_R2)) for (const { key } of extentsOf(entry)) if (key) keys.add(key);
  }
  return keys;
}

/** Every R2 key on record, referenced or loose. */
export function knownKeys(db: Database): Set<string> {
  const keys = referencedKeys(db);
  for (const { key } of db.all<{ key: string }>("SELECT key FROM {loose} WHERE key IS NOT NULL")) keys.add(key);
  return keys;
}
