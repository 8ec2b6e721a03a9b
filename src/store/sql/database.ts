import type { Connection } from "./connection.ts";
import type { SqlValue } from "./host.ts";
import type { Table } from "./tables.ts";

/** Selects the rows whose `id` is in a JSON array, since a statement takes at most 100 parameters. */
export const ID_IN_LIST = "id IN (SELECT value FROM json_each(?))";

/** Selects the rows whose `path` is below a directory. `0` is the character after `/`. */
export const BELOW = "(path > ? || '/' AND path < ? || '0')";

/** The parameters of `BELOW`. */
export function below(dir: string): [string, string] {
  return dir === "/" ? ["", ""] : [dir, dir];
}

/** The tables of one namespace. Statements name them as `{entries}`. */
export class Database {
  readonly #prefix: string;
  readonly #statements = new Map<string, string>();

  constructor(
    readonly connection: Connection,
    namespace: string,
  ) {
    // SQLite ignores case in names, so capitals are spelt out. No namespace contains `^` or `:`.
    this.#prefix = `cf_workspace_${namespace.replace(/[A-Z]/g, (capital) => `^${capital.toLowerCase()}`)}:`;
  }

  all<Row>(sql: string, ...params: SqlValue[]): Row[] {
    return this.connection.query(this.#expand(sql), params) as Row[];
  }

  first<Row>(sql: string, ...params: SqlValue[]): Row | undefined {
    return this.all<Row>(sql, ...params)[0];
  }

  run(sql: string, ...params: SqlValue[]): void {
    this.connection.run(this.#expand(sql), params);
  }

  /** Must precede each write in a transaction; see `Connection.protect`. */
  protect(table: Table, where: string, ...params: SqlValue[]): void {
    if (!this.connection.rollsBack) this.connection.protect(`"${this.#prefix}${table}"`, this.#expand(where), params);
  }

  delete(table: Table, where: string, ...params: SqlValue[]): void {
    this.protect(table, where, ...params);
    this.run(`DELETE FROM {${table}} WHERE ${where}`, ...params);
  }

  has(table: Table): boolean {
    return this.first("SELECT 1 FROM sqlite_master WHERE name = ?", this.#prefix + table) !== undefined;
  }

  #expand(sql: string): string {
    let expanded = this.#statements.get(sql);
    if (expanded === undefined) {
      expanded = sql.replace(/\{(\w+)\}/g, (_, table) => `"${this.#prefix}${table}"`);
      this.#statements.set(sql, expanded);
    }
    return expanded;
  }
}
