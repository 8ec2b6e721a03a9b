import { mkdirSync } from "node:fs";
import { join } from "node:path";
import type { DatabaseSync, StatementSync } from "node:sqlite";
import { WorkspaceError } from "../fs/errors.ts";
import type { WorkspaceOptions } from "../options.ts";
import { Workspace } from "../workspace.ts";
import { folderBucket } from "./folder-bucket.ts";

type Param = string | number | null | ArrayBuffer;

/** Looked up late, so that the rest of this entry loads on a Node without it. */
function openDatabase(path: string): DatabaseSync {
  const sqlite = process.getBuiltinModule?.("node:sqlite");
  if (!sqlite)
    throw new WorkspaceError("ENOTSUP", "", { reason: "openWorkspace needs node:sqlite, in Node 22.13 or later" });
  const db = new sqlite.DatabaseSync(path);
  db.exec("PRAGMA busy_timeout = 5000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
  return db;
}

function hostOn(db: DatabaseSync) {
  const statements = new Map<string, StatementSync>();
  const query = (sql: string, ...params: Param[]) => {
    const statement = statements.get(sql) ?? db.prepare(sql);
    statements.set(sql, statement);
    return statement.all(...params.map((param) => (param instanceof ArrayBuffer ? new Uint8Array(param) : param)));
  };
  function transactionSync<T>(work: () => T): T {
    db.exec("BEGIN IMMEDIATE");
    try {
      const result = work();
      db.exec("COMMIT");
      return result;
    } catch (error) {
      // After some failures, such as a full disk, SQLite has rolled back by itself.
      if (db.isTransaction !== false) db.exec("ROLLBACK");
      throw error;
    }
  }
  const size =
    "SELECT (page_count - freelist_count) * page_size AS bytes FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
  const sql = {
    query,
    run: query,
    get databaseSize() {
      return Number(query(size)[0]?.bytes);
    },
  };
  return { sql, transactionSync };
}

/**
 * The same workspace on `node:sqlite`, for development and tests: in memory, or in a folder that also holds its large
 * files. Use a folder from one process at a time.
 */
export function openWorkspace(
  dir: string,
  options: Omit<WorkspaceOptions, "r2" | "r2Prefix"> = {},
): Workspace & { close(): void } {
  const inMemory = dir === ":memory:";
  if (!inMemory) mkdirSync(dir, { recursive: true });
  const db = openDatabase(inMemory ? dir : join(dir, "workspace.sqlite"));
  const workspace = new Workspace(hostOn(db), {
    ...options,
    r2: inMemory ? undefined : folderBucket(dir),
    r2Prefix: "objects",
  });
  let isOpen = true;
  function close(): void {
    if (isOpen) db.close();
    isOpen = false;
  }
  return Object.assign(workspace, { close });
}
