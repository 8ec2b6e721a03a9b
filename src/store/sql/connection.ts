import { messageOf, WorkspaceError } from "../../fs/errors.ts";
import type { Driver, SqlValue } from "./host.ts";

/** Gives a failure of SQLite, or of the host's transaction, the one shape. */
export function storageError(error: unknown): WorkspaceError {
  if (error instanceof WorkspaceError) return error;
  const reason = messageOf(error);
  if (!/SQLITE_FULL|disk is full/.test(reason)) return new WorkspaceError("EIO", "", { reason, cause: error });
  const hint = "Empty the trash, clear old versions, delete snapshots, or remove files a few at a time.";
  return new WorkspaceError("ENOSPC", "", { reason, hint, cause: error });
}

/** The statements and transactions of one storage, shared by its namespaces. */
export class Connection {
  readonly #driver: Driver;
  #transaction: Driver["transaction"];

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

  get hasTransactions(): boolean {
    return this.#transaction !== undefined;
  }

  /** In bytes, if the host says. */
  get size(): number | undefined {
    return this.#driver.size();
  }

  query(sql: string, params: readonly SqlValue[]): unknown[] {
    try {
      return this.#driver.query(sql, params);
    } catch (error) {
      throw storageError(error);
    }
  }

  run(sql: string, params: readonly SqlValue[]): void {
    try {
      this.#driver.run(sql, params);
    } catch (error) {
      throw storageError(error);
    }
  }

  /** Runs `work` in the host's transaction, if it has them. What `work` throws comes out as it is. */
  transaction<T>(work: () => T): T {
    if (!this.#transaction) return work();
    let thrown: { error: unknown } | undefined;
    try {
      return this.#transaction(() => {
        try {
          return work();
        } catch (error) {
          thrown = { error };
          throw error;
        }
      });
    } catch (error) {
      throw thrown ? thrown.error : storageError(error);
    }
  }
}
