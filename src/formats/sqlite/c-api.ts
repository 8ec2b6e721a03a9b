// SQLite's C interface, as the WebAssembly module exports it. The package's JavaScript wrapper is not used: it gives
// every BigInt in the isolate a `toJSON`, and goes on writing to memory after an allocation has failed.

import loadModule from "@journeyapps/wa-sqlite/dist/wa-sqlite.mjs";
import compiled from "@journeyapps/wa-sqlite/dist/wa-sqlite.wasm";
import { SQLITE_NOMEM } from "@journeyapps/wa-sqlite/src/sqlite-constants.js";

export type Pointer = number;

type Export =
  | "bind_blob"
  | "bind_double"
  | "bind_int64"
  | "bind_null"
  | "bind_parameter_count"
  | "bind_text"
  | "column_blob"
  | "column_bytes"
  | "column_count"
  | "column_double"
  | "column_int64"
  | "column_name"
  | "column_text"
  | "column_type"
  | "errcode"
  | "errmsg"
  | "finalize"
  | "free"
  | "get_autocommit"
  | "hard_heap_limit64"
  | "initialize"
  | "limit"
  | "malloc"
  | "open_v2"
  | "prepare_v2"
  | "reset"
  | "result_double"
  | "result_int"
  | "result_value"
  | "status"
  | "step"
  | "stmt_readonly"
  | "total_changes"
  | "value_double"
  | "value_numeric_type";

/** A 64-bit argument is passed as two numbers, low half first. The high half of a result is in `getTempRet0`. */
export type CApi = Record<`_sqlite3_${Export}`, (...args: number[]) => number> & {
  /** Both are replaced whenever the memory grows. */
  readonly HEAPU8: Uint8Array;
  readonly HEAP32: Int32Array;
  ccall(name: string, returns: "number", types: ("number" | "array")[], args: unknown[]): number;
  getTempRet0(): number;
  UTF8ToString(text: Pointer): string;
  _getSqliteFree(): Pointer;
  _RegisterExtensionFunctions(db: Pointer): void;
  vfs_register(vfs: object, isDefault: boolean): number;
  progress_handler(db: Pointer, steps: number, shouldStop: () => number): void;
  set_authorizer(db: Pointer, decide: (_: unknown, action: number, first: Pointer, second: Pointer) => number): number;
  create_function(
    db: Pointer,
    name: string,
    argumentCount: number,
    flags: number,
    data: Pointer,
    call: (context: Pointer, count: number, values: Pointer) => void,
  ): number;
};

export class SqliteError extends Error {
  constructor(
    message: string,
    readonly code: number,
  ) {
    super(message);
  }
}

const [CONFIG_PAGECACHE, CONFIG_MEMSTATUS] = [7, 9];

/** A new instance with a memory of its own, of which SQLite may allocate `heapBytes`. */
export async function loadSqlite(heapBytes: number): Promise<CApi> {
  const c: CApi = await loadModule({
    // `main` would start SQLite before it can be configured, with the packager's own extension in it.
    noInitialRun: true,
    instantiateWasm(imports: WebAssembly.Imports, done: (instance: WebAssembly.Instance) => unknown) {
      done(new WebAssembly.Instance(compiled, imports));
    },
  });
  // C's variable arguments are passed in memory.
  const configure = (option: number, ...args: number[]) =>
    c.ccall("sqlite3_config", "number", ["number", "array"], [option, new Uint8Array(new Int32Array(args).buffer)]);
  configure(CONFIG_MEMSTATUS, 1);
  // Pages are then allocated one at a time, which lets the budget tell them from values.
  configure(CONFIG_PAGECACHE, 0, 0, 0);
  c._sqlite3_initialize();
  c._sqlite3_hard_heap_limit64(heapBytes, 0);
  return c;
}

/** Never a null pointer, which SQLite would take for NULL even where `size` is 0. */
export function allocate(c: CApi, size: number): Pointer {
  const pointer = c._sqlite3_malloc(size + 1);
  if (pointer === 0) throw new SqliteError("out of memory", SQLITE_NOMEM);
  return pointer;
}

/** A copy in SQLite's memory, followed by a NUL. */
export function copyIn(c: CApi, bytes: Uint8Array): Pointer {
  const pointer = allocate(c, bytes.length);
  c.HEAPU8.set(bytes, pointer);
  c.HEAPU8[pointer + bytes.length] = 0;
  return pointer;
}

export function int32At(c: CApi, pointer: Pointer): number {
  return c.HEAP32[pointer / 4] ?? 0;
}
