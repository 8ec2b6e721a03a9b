import { messageOf, WorkspaceError } from "../../fs/errors.ts";
import type { Driver, SqlValue } from "./host.ts";

type Row = Record<string, SqlValue>;

function storageError(error: unknown): WorkspaceError {
  if (error instanceof WorkspaceError) return error;
  const reason = messageOf(error);
  return new WorkspaceError(/SQLITE_FULL|disk is full/.test(reason) ? "ENOSPC" : "EIO", "", { reason, cause: error });
}

/** The statements and transactions of one storage, shared by its namespaces. */
export class Connection {
  readonly #driver: Driver;
  #transaction: Driver["transaction"];
  #undo: (() => void)[] | undefined;

  static readonly #open = new WeakMap<object, Connection>();

  static to(driver: Driver): Connection {
    const connection = Connection.#open.get(driver.identity) ?? new Connection(driver);
    Connection.#open.set(driver.identity, connection);
    connection.#transaction ??= driver.transaction;
    return connection;
  }

  private constructor(driver: Driver) {
    this.#driver = driver;
  }

  /** Whether the host rolls back for us. If not, a write is undone only if `protect` came before it. */
  get rollsBack(): boolean {
    return this.#transaction !== undefined;
  }

  query(sql: string, params: SqlValue[]): unknown[] {
    try {
      return this.#driver.query(sql, params);
    } catch (error) {
      throw storageError(error);
    }
  }

  run(sql: string, params: SqlValue[]): void {
    try {
      this.#driver.run(sql, params);
    } catch (error) {
      throw storageError(error);
    }
  }

  /**
   * Runs `work`, leaving no trace if it throws. Without the host's help, a crash is still safe, because a Durable
   * Object commits together all writes with no `await` between them; only a thrown error needs undoing.
   */
  transaction<T>(work: () => T): T {
    if (this.#transaction) return this.#transaction(work);
    const undo: (() => void)[] = [];
    this.#undo = undo;
    try {
      return work();
    } catch (error) {
      for (const step of undo.reverse()) step();
      throw error;
    } finally {
      this.#undo = undefined;
    }
  }

  /** Announces a write. `where` must select every row it touches, both before and after it. */
  protect(table: string, where: string, params: SqlValue[]): void {
    if (!this.#undo) return;
    const saved = this.query(`SELECT * FROM ${table} WHERE ${where}`, params) as Row[];
    this.#undo.push(() => {
      this.run(`DELETE FROM ${table} WHERE ${where}`, params);
      for (const row of saved) {
        const columns = Object.keys(row);
        this.run(`INSERT INTO ${table} (${columns}) VALUES (${columns.map(() => "?")})`, Object.values(row));
      }
    });
  }
}
