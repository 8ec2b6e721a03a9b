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
