import type { Connection } from "./connection.ts";
import type { SqlValue } from "./host.ts";
import type { Table } from "./tables.ts";
import { WriteLog } from "./write-log.ts";
import type { Write } from "./writes.ts";

/** Selects the rows whose `path` is below a directory. `0` is the character after `/`. */
export const BELOW = "(path > ? || '/' AND path < ? || '0')";

/** The parameters of `BELOW`. */
export function below(dir: string): [string, string] {
  return dir === "/" ? ["", ""] : [dir, dir];
}

/** Every host takes an `ArrayBuffer` as a BLOB; not all take a view. */
export function toBlob(bytes: Uint8Array): ArrayBuffer {
  return (bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes)).buffer as ArrayBuffer;
}

/**
 * When the database is full, SQLite undoes just the statement if it keeps a statement journal for it. If not, it rolls
 * back the whole transaction, and workerd resets the object. It keeps one for a statement that may write several rows
 * and may abort, which `SELECT` in place of `VALUES`, or a `RETURNING` that calls a function, brings about.
 */
function withStatementJournal(sql: string): string {
  if (sql.startsWith("UPDATE")) return `${sql} RETURNING abs(0)`;
  return sql.replace(/VALUES \(((?:[^()]|\([^()]*\))*)\)/, "SELECT $1 WHERE true");
}

/** The tables of one namespace. Statements name them as `{entries}`. */
export class Database {
  /** What the transaction in progress has written. */
  readonly log = new WriteLog();
  readonly #prefix: string;
  readonly #statements = new Map<string, string>();
  readonly #writes = new Map<string, string>();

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
    return this.connection.query(this.#expand(sql), params)[0] as Row | undefined;
  }

  run(sql: string, ...params: SqlValue[]): void {
    this.runWith(sql, params);
  }

  runWith(sql: string, params: readonly SqlValue[]): void {
    this.connection.run(this.#expand(sql), params);
  }

  /** Runs an insert or an update now, in such a way that a full database fails this call and no other. */
  write(sql: string, ...params: SqlValue[]): void {
    const safe = this.#writes.get(sql) ?? withStatementJournal(sql);
    this.#writes.set(sql, safe);
    this.connection.run(this.#expand(safe), params);
  }

  /** Adds a write to the transaction in progress. No query sees it until it has been applied. */
  defer(write: Write, ...params: SqlValue[]): void {
    this.log.add(write, params);
  }

  has(table: Table): boolean {
    return this.first("SELECT 1 FROM sqlite_master WHERE name = ?", this.#prefix + table) !== undefined;
  }

  /** The names of this namespace's views, whichever release made them. */
  views(): string[] {
    const sql = "SELECT name FROM sqlite_master WHERE type = 'view' AND instr(name, ?) = 1";
    return this.all<{ name: string }>(sql, this.#prefix).map(({ name }) => name.slice(this.#prefix.length));
  }

  quoted(name: string): string {
    return `"${this.#prefix}${name}"`;
  }

  #expand(sql: string): string {
    let expanded = this.#statements.get(sql);
    if (expanded === undefined) {
      expanded = sql.replace(/\{(\w+)\}/g, (_, name) => this.quoted(name));
      this.#statements.set(sql, expanded);
    }
    return expanded;
  }
}
