import { Buffer } from "node:buffer";
import * as SQLite from "@journeyapps/wa-sqlite/src/sqlite-constants.js";
import { decodeUtf8, encodeUtf8 } from "../../fs/bytes.ts";
import { invalid } from "../../fs/errors.ts";
import { allocate, type CApi, copyIn, int32At, type Pointer, SqliteError } from "./c-api.ts";
import type { Param, Value } from "./values.ts";

function check(c: CApi, db: Pointer, code: number): void {
  if (code !== SQLite.SQLITE_OK) throw new SqliteError(c.UTF8ToString(c._sqlite3_errmsg(db)), code);
}

/** A prepared statement, in JavaScript's values. A failure is a `SqliteError`. */
export class Statement {
  private constructor(
    private readonly c: CApi,
    private readonly db: Pointer,
    private readonly handle: Pointer,
  ) {}

  /** Each statement of `sql`. One is prepared only when the one before is finished with, since it may depend on it. */
  static *each(c: CApi, db: Pointer, sql: string): Generator<Statement> {
    // SQLite would stop there, and report success without having run the rest.
    if (sql.includes("\0")) throw invalid("the SQL contains a NUL", "", "Pass such a value as a parameter.");
    const [text, out] = [copyIn(c, encodeUtf8(sql)), allocate(c, 8)];
    for (let rest = text; c.HEAPU8[rest] !== 0; rest = int32At(c, out + 4)) {
      check(c, db, c._sqlite3_prepare_v2(db, rest, -1, out, out + 4));
      const handle = int32At(c, out);
      // There is none for a comment.
      if (handle !== 0) yield new Statement(c, db, handle);
      check(c, db, c._sqlite3_finalize(handle));
    }
    c._sqlite3_free(text);
    c._sqlite3_free(out);
  }

  get parameterCount(): number {
    return this.c._sqlite3_bind_parameter_count(this.handle);
  }

  get writes(): boolean {
    return this.c._sqlite3_stmt_readonly(this.handle) === 0;
  }

  get columns(): string[] {
    const { c, handle } = this;
    const length = c._sqlite3_column_count(handle);
    return Array.from({ length }, (_, column) => c.UTF8ToString(c._sqlite3_column_name(handle, column)));
  }

  /** Takes the statement back to its start, with these parameters. */
  bind(params: readonly Param[]): void {
    this.c._sqlite3_reset(this.handle);
    for (const [i, param] of params.entries()) check(this.c, this.db, this.#bindOne(i + 1, param));
  }

  /** Runs on to the next row. `false` once the statement has ended. */
  step(): boolean {
    const code = this.c._sqlite3_step(this.handle);
    if (code !== SQLite.SQLITE_ROW && code !== SQLite.SQLITE_DONE) check(this.c, this.db, code);
    return code === SQLite.SQLITE_ROW;
  }

  runToEnd(): void {
    while (this.step());
  }

  isInteger(column: number): boolean {
    return this.c._sqlite3_column_type(this.handle, column) === SQLite.SQLITE_INTEGER;
  }

  value(column: number): Value {
    const { c, handle } = this;
    switch (c._sqlite3_column_type(handle, column)) {
      case SQLite.SQLITE_INTEGER: {
        const low = c._sqlite3_column_int64(handle, column) >>> 0;
        const high = c.getTempRet0();
        const number = high * 2 ** 32 + low;
        return Number.isSafeInteger(number) ? number : `${(BigInt(high) << 32n) + BigInt(low)}`;
      }
      case SQLite.SQLITE_FLOAT: {
        const number = c._sqlite3_column_double(handle, column);
        return Number.isFinite(number) ? number : `${number}`;
      }
      case SQLite.SQLITE_TEXT:
        return decodeUtf8(this.#bytes(c._sqlite3_column_text(handle, column), column));
      case SQLite.SQLITE_BLOB:
        return { base64: Buffer.from(this.#bytes(c._sqlite3_column_blob(handle, column), column)).toString("base64") };
      default:
        return null;
    }
  }

  #bytes(start: Pointer, column: number): Uint8Array {
    // A null pointer is an empty BLOB, unless there was no memory to convert the value.
    if (start === 0 && this.c._sqlite3_errcode(this.db) === SQLite.SQLITE_NOMEM)
      check(this.c, this.db, SQLite.SQLITE_NOMEM);
    const length = this.c._sqlite3_column_bytes(this.handle, column);
    return this.c.HEAPU8.subarray(start, start + length);
  }

  #bindOne(index: number, param: Param): number {
    const { c, handle } = this;
    if (param === null) return c._sqlite3_bind_null(handle, index);
    if (typeof param === "string") {
      if (param.includes("\0")) throw invalid("a text parameter contains a NUL", "", "Pass it as bytes.");
      const bytes = encodeUtf8(param);
      return c._sqlite3_bind_text(handle, index, copyIn(c, bytes), bytes.length, c._getSqliteFree());
    }
    if (param instanceof Uint8Array)
      return c._sqlite3_bind_blob(handle, index, copyIn(c, param), param.length, c._getSqliteFree());
    if (typeof param === "number" && !Number.isSafeInteger(param)) return c._sqlite3_bind_double(handle, index, param);
    if (!["number", "bigint", "boolean"].includes(typeof param))
      throw invalid("a parameter must be text, a number, bytes or null");
    const integer = BigInt(param);
    if (integer !== BigInt.asIntN(64, integer))
      throw invalid(`the parameter ${integer} does not fit in 64 bits`, "", "Pass it as text.");
    return c._sqlite3_bind_int64(handle, index, Number(BigInt.asIntN(32, integer)), Number(integer >> 32n));
  }
}
