import { extentsOf, USES_R2 } from "../content/extents.ts";
import type { Database } from "../sql/database.ts";
import type { SqlValue } from "../sql/host.ts";
import type { Entry } from "./entry.ts";
import { PAGE_SIZE } from "./listing-cache.ts";

/** Every row of `entries` or `past` that meets a condition, reachable or not, a page at a time. */
export function* scanRows<Row extends Entry = Entry>(
  db: Database,
  table: "entries" | "past",
  where: string,
  ...params: SqlValue[]
): Generator<Row> {
  const key = table === "past" ? ["parent", "name", "until"] : ["parent", "name"];
  const sql = `SELECT * FROM {${table}} WHERE (${key}) > (${key.map(() => "?")}) AND ${where} ORDER BY ${key} LIMIT ?`;
  for (let after: SqlValue[] | undefined = key.map(() => -1); after; ) {
    const page: (Row & Record<string, SqlValue>)[] = db.all(sql, ...after, ...params, PAGE_SIZE);
    yield* page;
    const last = page[PAGE_SIZE - 1];
    after = last && key.map((column) => last[column] ?? null);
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

/** Every R2 key on record, referenced or garbage. */
export function knownKeys(db: Database): Set<string> {
  const keys = referencedKeys(db);
  for (const { key } of db.all<{ key: string }>("SELECT key FROM {loose} WHERE key IS NOT NULL")) keys.add(key);
  return keys;
}
