import { KiB } from "../fs/limits.ts";
import type { Database } from "../store/sql/database.ts";
import type { SqlValue } from "../store/sql/host.ts";
import { BACKED_UP, type BackedUpTable, type Row, type TableName } from "./tables.ts";

const PAGE_ROWS = 500;
/** A page ends with the row that takes its text past this. */
const PAGE_BYTES = 128 * KiB;

/** How many rows go on each page, given the bytes of each row. */
function* pageLengths(sizes: readonly number[]): Generator<number> {
  let [rows, bytes] = [0, 0];
  for (const size of sizes) {
    rows++;
    bytes += size;
    if (bytes < PAGE_BYTES) continue;
    yield rows;
    [rows, bytes] = [0, 0];
  }
  if (rows > 0) yield rows;
}

/** All the rows of a table, in pages of bounded size. Sizes are asked for first, since one row may hold 2 MB. */
export function* pagesOf(db: Database, table: TableName): Generator<Row[]> {
  if (!db.has(table)) return;
  const { key, columns }: BackedUpTable = BACKED_UP[table];
  const names = Object.keys(columns);
  const texts = names.filter((name) => columns[name]?.startsWith("string"));
  const size = texts.map((name) => `ifnull(octet_length(${name}), 0)`).join(" + ");
  /** The key of the last row that was read. */
  let after: SqlValue[] = [];
  const next = () => {
    const where = after.length > 0 ? `(${key}) > (${key.map(() => "?")})` : "true";
    return `FROM {${table}} WHERE ${where} ORDER BY ${key} LIMIT ?`;
  };
  for (;;) {
    const sizesSql = `SELECT json_group_array(bytes) AS json FROM (SELECT ${size} AS bytes ${next()})`;
    const sizes: number[] = JSON.parse(db.first<{ json: string }>(sizesSql, ...after, PAGE_ROWS)?.json ?? "[]");
    for (const length of pageLengths(sizes)) {
      const rows = db.all<Row>(`SELECT ${names} ${next()}`, ...after, length);
      after = key.map((column) => rows.at(-1)?.[column] ?? null);
      yield rows;
    }
    if (sizes.length < PAGE_ROWS) return;
  }
}
