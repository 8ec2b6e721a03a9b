import { Buffer } from "node:buffer";
import * as SQLite from "@journeyapps/wa-sqlite/src/sqlite-constants.js";
import { encodeUtf8 } from "../../fs/bytes.ts";
import { invalid, messageOf, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { Budget } from "./budget.ts";
import { allocate, type CApi, copyIn, int32At, loadSqlite, type Pointer, SqliteError } from "./c-api.ts";
import { addMathFunctions } from "./math-functions.ts";
import { ALL_FILES_BYTES, MAIN, MemoryVfs } from "./memory-vfs.ts";
import { Statement } from "./statement.ts";
import type { Param, QueryResult, Value } from "./values.ts";

/**
 * A SQLite of its own, in WebAssembly, on a copy of one file. It can reach nothing else, and after a failure it is
 * simply thrown away.
 */
export class Engine {
  readonly #files: MemoryVfs;
  readonly #db: Pointer;
  readonly #budget: Budget;
  /** Whether a statement is running, as against being prepared. */
  #isRunning = false;

  static async open(path: string, bytes: Uint8Array, readonly: boolean): Promise<Engine> {
    return new Engine(await loadSqlite(LIMITS.databaseMemoryBytes), path, bytes, readonly);
  }

  private constructor(
    private readonly c: CApi,
    private readonly path: string,
    bytes: Uint8Array,
    readonly: boolean,
  ) {
    this.#files = new MemoryVfs(c, bytes);
    c.vfs_register(this.#files, true);
    const flags = readonly ? SQLite.SQLITE_OPEN_READONLY : SQLite.SQLITE_OPEN_READWRITE | SQLite.SQLITE_OPEN_CREATE;
    const out = allocate(c, 4);
    c._sqlite3_open_v2(copyIn(c, encodeUtf8(MAIN)), out, flags, 0);
    const db = int32At(c, out);
    this.#db = db;
    this.#budget = new Budget(c, db, this.#files);
    // Twice the largest result. Past half of this, `group_concat` reallocates for each row, which the budget would count.
    c._sqlite3_limit(db, SQLite.SQLITE_LIMIT_LENGTH, LIMITS.databaseBytes);
    c._RegisterExtensionFunctions(db);
    addMathFunctions(c, db);
    c.set_authorizer(db, (_, action, first, second) => this.#authorize(action, first, second));
    // A write-ahead log then needs no shared memory, which these files do not have.
    this.query("PRAGMA locking_mode = EXCLUSIVE", [], 0);
  }

  /**
   * Runs each statement, giving it its share of `params`. The rows are those of the last that has columns.
   * `longIntegers` collects the integers that had to be given as text.
   */
  query(sql: string, params: readonly Param[], maxRows: number, longIntegers?: Set<Value>): QueryResult {
    const [before, left] = [this.c._sqlite3_total_changes(this.#db), [...params]];
    let result: Omit<QueryResult, "changes"> = { columns: [], rows: [], truncated: false };
    this.#run(sql, (statement) => {
      const wanted = statement.parameterCount;
      if (left.length < wanted) throw invalid(`the SQL has more parameters than the ${params.length} given`);
      statement.bind(left.splice(0, wanted));
      const own = this.#rows(statement, maxRows, longIntegers);
      if (own.columns.length > 0) result = own;
    });
    if (left.length > 0) throw invalid(`the SQL has fewer parameters than the ${params.length} given`);
    return { ...result, changes: this.c._sqlite3_total_changes(this.#db) - before };
  }

  /** Runs one statement for each row. */
  forEach(sql: string, rows: Iterable<readonly Param[]>): void {
    this.#run(sql, (statement) => {
      for (const row of rows) {
        statement.bind(row);
        statement.runToEnd();
      }
    });
  }

  /** The database file with all that was committed in it, or `undefined` if it has not changed. */
  finish(): Uint8Array | undefined {
    if (this.c._sqlite3_get_autocommit(this.#db) === 0)
      throw invalid("a transaction was left open", this.path, "End the SQL with COMMIT. Nothing was changed.");
    if (this.#files.hasLog) this.query("PRAGMA wal_checkpoint(TRUNCATE)", [], 1);
    return this.#files.changed ? this.#files.bytes : undefined;
  }

  #run(sql: string, use: (statement: Statement) => void): void {
    try {
      for (const statement of Statement.each(this.c, this.#db, sql)) {
        this.#isRunning = true;
        use(statement);
        this.#isRunning = false;
      }
    } catch (error) {
      throw error instanceof WorkspaceError ? error : this.#explained(error);
    }
  }

  #rows(statement: Statement, maxRows: number, longIntegers?: Set<Value>): Omit<QueryResult, "changes"> {
    const [columns, rows] = [statement.columns, [] as Value[][]];
    for (let bytes = 0; statement.step(); ) {
      if (rows.length >= maxRows) {
        // A write checks its constraints and commits only after its last row.
        if (statement.writes) statement.runToEnd();
        return { columns, rows, truncated: columns.length > 0 };
      }
      const row = columns.map((_, column) => statement.value(column));
      bytes += Buffer.byteLength(JSON.stringify(row));
      if (bytes > LIMITS.databaseResultBytes)
        throw tooLarge(this.path, "the result", LIMITS.databaseResultBytes, "bytes", "Select less.");
      for (const [column, value] of longIntegers ? row.entries() : []) {
        if (typeof value === "string" && statement.isInteger(column)) longIntegers?.add(value);
      }
      rows.push(row);
    }
    return { columns, rows, truncated: false };
  }

  /** Keeps out whatever would let a write succeed without reaching the file whole. */
  #authorize(action: number, first: Pointer, second: Pointer): number {
    if (action === SQLite.SQLITE_ATTACH) {
      // VACUUM attaches a database with no name while it runs.
      return this.#isRunning && this.c.UTF8ToString(first) === "" ? SQLite.SQLITE_OK : SQLite.SQLITE_DENY;
    }
    if (action !== SQLite.SQLITE_PRAGMA) return SQLite.SQLITE_OK;
    const pragma = `${this.c.UTF8ToString(first)}=${this.c.UTF8ToString(second)}`;
    // Without a journal, ROLLBACK corrupts the file. SQLite takes any start of "off" for the whole word.
    return /^(journal_mode=of{0,2}|locking_mode=normal)$/i.test(pragma) ? SQLite.SQLITE_IGNORE : SQLite.SQLITE_OK;
  }

  #explained(error: unknown): WorkspaceError {
    const { path } = this;
    // This build has no limit of its own on the depth of an expression, and runs out of stack.
    if (error instanceof RangeError) return invalid("the SQL is nested too deeply", path, "Use IN for a long list.");
    switch (error instanceof SqliteError && error.code) {
      case SQLite.SQLITE_INTERRUPT:
        return this.#budget.exceeded(path);
      case SQLite.SQLITE_NOMEM:
        return tooLarge(path, "the query", LIMITS.databaseMemoryBytes, "bytes of memory", "Do less at once.");
      case SQLite.SQLITE_FULL:
        return this.#files.isOutOfTemporarySpace
          ? tooLarge(path, "the query", ALL_FILES_BYTES, "bytes with its temporary files", "Do less at once.")
          : tooLarge(path, "the database", LIMITS.databaseBytes, "bytes", "Delete rows, or use a second database.");
      case SQLite.SQLITE_TOOBIG:
        return tooLarge(path, "a value or row", LIMITS.databaseBytes, "bytes", "Keep large content in files.");
      case SQLite.SQLITE_READONLY:
        return new WorkspaceError("EROFS", path, { reason: "this call may only read", hint: "Use SELECT." });
      case SQLite.SQLITE_AUTH:
        return invalid("ATTACH and VACUUM INTO are not allowed", path, "Work on one database at a time.");
      default:
        return invalid(messageOf(error), path, "Nothing was changed. SELECT sql FROM sqlite_master shows the tables.");
    }
  }
}
