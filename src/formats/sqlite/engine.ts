import { Buffer } from "node:buffer";
import * as SQLite from "wa-sqlite";
import loadModule from "wa-sqlite/dist/wa-sqlite.mjs";
import compiled from "wa-sqlite/dist/wa-sqlite.wasm";
import { decodeUtf8 } from "../../fs/bytes.ts";
import { invalid, messageOf, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, MiB, tooLarge } from "../../fs/limits.ts";
import { MAIN, MemoryVfs } from "./memory-vfs.ts";
import type { Param, QueryResult, Value } from "./values.ts";

const STEPS_PER_CHECK = 1000;
const HEAP_BYTES = 48 * MiB;

type Instantiated = (instance: WebAssembly.Instance) => unknown;

function toBound(param: Param): SQLiteCompatibleType {
  if (typeof param === "string" && param.includes("\0"))
    throw invalid("a text parameter contains a NUL", "", "Pass it as bytes.");
  if (typeof param === "boolean" || Number.isSafeInteger(param)) return BigInt(param as number);
  if (param === null || param instanceof Uint8Array || ["string", "number", "bigint"].includes(typeof param))
    return param;
  throw invalid("a parameter must be text, a number, bytes or null");
}

function toValue(cell: SQLiteCompatibleType): Value {
  if (typeof cell === "object" && cell !== null) return { base64: Buffer.from(cell as Uint8Array).toString("base64") };
  return typeof cell === "bigint" || (typeof cell === "number" && !Number.isFinite(cell)) ? `${cell}` : cell;
}

function explained(error: unknown, path: string): WorkspaceError {
  switch (error instanceof SQLite.SQLiteError && error.code) {
    case SQLite.SQLITE_INTERRUPT: {
      const hint = "Add an index, or do less at once.";
      return tooLarge(path, "the query", LIMITS.databaseSteps, "steps, or ran out of memory", hint);
    }
    case SQLite.SQLITE_FULL:
      return tooLarge(path, "the database", LIMITS.databaseBytes, "bytes", "Delete rows, or use a second database.");
    case SQLite.SQLITE_TOOBIG:
      return tooLarge(path, "a value or row", LIMITS.databaseResultBytes, "bytes", "Keep large content in files.");
    case SQLite.SQLITE_READONLY:
      return new WorkspaceError("EROFS", path, { reason: "this call may only read", hint: "Use SELECT." });
    case SQLite.SQLITE_AUTH:
      return invalid("ATTACH and VACUUM INTO are not allowed", path, "Work on one database at a time.");
    default:
      return invalid(messageOf(error), path, "Nothing was changed. SELECT sql FROM sqlite_master shows the tables.");
  }
}

/**
 * A SQLite of its own, in WebAssembly, on a copy of one file. It can reach nothing else, and after a failure it is
 * simply thrown away.
 */
export class Engine {
  #steps = 0;

  private constructor(
    private readonly path: string,
    private readonly api: SQLiteAPI,
    private readonly db: number,
    readonly files: MemoryVfs,
  ) {}

  static async open(path: string, bytes: Uint8Array, readonly: boolean): Promise<Engine> {
    const module: { HEAPU8: Uint8Array } = await loadModule({
      locateFile: (name: string) => name,
      instantiateWasm(imports: WebAssembly.Imports, done: Instantiated) {
        const instance = new WebAssembly.Instance(compiled, imports);
        done(instance);
        return instance.exports;
      },
    });
    const [api, files] = [SQLite.Factory(module), new MemoryVfs(bytes)];
    api.vfs_register(files as MemoryVfs & SQLiteVFS, true);
    const db = await api.open_v2(
      MAIN,
      readonly ? SQLite.SQLITE_OPEN_READONLY : SQLite.SQLITE_OPEN_READWRITE | SQLite.SQLITE_OPEN_CREATE,
    );
    const engine = new Engine(path, api, db, files);
    api.limit(db, SQLite.SQLITE_LIMIT_LENGTH, LIMITS.databaseResultBytes);
    // VACUUM attaches a database with no name.
    api.set_authorizer(
      db,
      (_, action, name) => (action === SQLite.SQLITE_ATTACH && name !== "" ? SQLite.SQLITE_DENY : SQLite.SQLITE_OK),
      0,
    );
    const isSpent = () => ++engine.#steps * STEPS_PER_CHECK > LIMITS.databaseSteps || module.HEAPU8.length > HEAP_BYTES;
    api.progress_handler(db, STEPS_PER_CHECK, () => Number(isSpent()), 0);
    return engine;
  }

  get isInTransaction(): boolean {
    return this.api.get_autocommit(this.db) === 0;
  }

  /** Runs each statement, giving it its share of `params`. The rows are those of the last that has columns. */
  query(sql: string, params: readonly Param[], maxRows: number): Promise<QueryResult> {
    return this.#explained(async () => {
      const { api } = this;
      const [before, left] = [await this.#totalChanges(), [...params]];
      let result = { columns: [] as string[], rows: [] as Value[][], truncated: false };
      for await (const statement of api.statements(this.db, sql)) {
        const wanted = api.bind_parameter_count(statement);
        if (left.length < wanted) throw invalid(`the SQL has more parameters than the ${params.length} given`);
        api.bind_collection(statement, left.splice(0, wanted).map(toBound));
        const own = await this.#rows(statement, maxRows);
        if (own.columns.length > 0) result = own;
      }
      if (left.length > 0) throw invalid(`the SQL has fewer parameters than the ${params.length} given`);
      return { ...result, changes: (await this.#totalChanges()) - before };
    });
  }

  /** Runs one statement for each row. */
  forEach(sql: string, rows: Iterable<readonly Param[]>): Promise<void> {
    return this.#explained(async () => {
      for await (const statement of this.api.statements(this.db, sql)) {
        for (const row of rows) {
          this.api.bind_collection(statement, row.map(toBound));
          await this.api.step(statement);
          await this.api.reset(statement);
        }
      }
    });
  }

  async #rows(statement: number, maxRows: number) {
    const [columns, rows] = [this.api.column_names(statement), [] as Value[][]];
    // A statement with RETURNING has made all its changes before its first row, so stopping early loses none.
    for (let bytes = 0; (await this.api.step(statement)) === SQLite.SQLITE_ROW; ) {
      if (rows.length >= maxRows) return { columns, rows, truncated: true };
      const row = columns.map((_, column) => this.#value(statement, column));
      bytes += Buffer.byteLength(JSON.stringify(row));
      if (bytes > LIMITS.databaseResultBytes)
        throw tooLarge(this.path, "the result", LIMITS.databaseResultBytes, "bytes", "Select less.");
      rows.push(row);
    }
    return { columns, rows, truncated: false };
  }

  #value(statement: number, column: number): Value {
    const { api } = this;
    // The library would end text at a NUL, and garble what is not valid UTF-8.
    const isText = api.column_type(statement, column) === SQLite.SQLITE_TEXT;
    return isText ? decodeUtf8(api.column_blob(statement, column)) : toValue(api.column(statement, column));
  }

  async #totalChanges(): Promise<number> {
    let total = 0;
    await this.api.exec(this.db, "SELECT total_changes()", ([count]) => {
      total = Number(count);
    });
    return total;
  }

  async #explained<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw error instanceof WorkspaceError ? error : explained(error, this.path);
    }
  }
}
