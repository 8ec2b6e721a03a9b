import { assertCount, assertText } from "../../fs/arguments.ts";
import { decodeUtf8 } from "../../fs/bytes.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, MiB, tooLarge } from "../../fs/limits.ts";
import { normalizePath } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { retryingStale } from "../update-file.ts";
import { Engine } from "./engine.ts";
import type { Param, QueryResult } from "./values.ts";

/** Each call holds a whole database in memory, so those on one filesystem take turns. */
const turns = new WeakMap<WorkspaceFs, Promise<unknown>>();

async function load(fs: WorkspaceFs, path: string, readonly: boolean) {
  const info = await fs.stat(path);
  if (!info && readonly) throw new WorkspaceError("ENOENT", path);
  if (info && info.size > LIMITS.databaseBytes) throw tooLarge(path, "the database", LIMITS.databaseBytes, "bytes");
  for (const log of [`${path}-wal`, `${path}-journal`]) {
    if (!(await fs.readFileBytes(log, { length: 1 }))?.[0]) continue;
    const hint = "Open and close the database with SQLite, and upload it again.";
    throw new WorkspaceError("ENOTSUP", path, { reason: `part of the database is still in ${log}`, hint });
  }
  const bytes = (await fs.readFileBytes(path)) ?? new Uint8Array();
  if (bytes.length > 0 && decodeUtf8(bytes.subarray(0, 16)) !== "SQLite format 3\0")
    throw invalid("not a SQLite database", path);
  return { engine: await Engine.open(path, bytes, readonly), version: info?.version ?? null };
}

/** Runs `work` on a copy of the file, which is written back only if it changed and nobody else's write came first. */
export function withDatabase<T>(
  fs: WorkspaceFs,
  asked: string,
  readonly: boolean,
  work: (engine: Engine) => T,
): Promise<T> {
  const attempt = async () => {
    const path = normalizePath(asked);
    const { engine, version } = await load(fs, path, readonly);
    const result = work(engine);
    const bytes = engine.finish();
    if (bytes) await fs.writeFileBytes(path, bytes, { ifVersion: version, mimeType: "application/vnd.sqlite3" });
    return result;
  };
  const turn = (turns.get(fs) ?? Promise.resolve()).then(() => retryingStale(attempt));
  // Settled with nothing, so that the last result is not kept alive.
  turns.set(
    fs,
    Promise.allSettled([turn]).then(() => {}),
  );
  return turn;
}

interface QueryOptions {
  /** For each `?`, in order across all statements. */
  params?: readonly Param[];
  /** 1,000 if not given. */
  maxRows?: number;
  readonly?: boolean;
}

/** Runs one or more statements, all or none, on a database file. A change creates the file if it is missing. */
export async function queryDatabase(
  fs: WorkspaceFs,
  path: string,
  sql: string,
  options: QueryOptions = {},
): Promise<QueryResult> {
  const { params = [], maxRows = LIMITS.databaseRows, readonly = false } = options;
  assertText("sql", sql, MiB);
  assertCount("maxRows", maxRows);
  return withDatabase(fs, path, readonly, (engine) => engine.query(sql, params, maxRows));
}
