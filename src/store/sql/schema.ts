import { WorkspaceError } from "../../fs/errors.ts";
import { DIRECTORY_TYPE } from "../../fs/mime.ts";
import { nextStamp } from "../stamps.ts";
import type { Database } from "./database.ts";
import { INDEXES, ROOT_ID, TABLES } from "./tables.ts";

const FORMAT = 1;

export type Meta = Partial<Record<"format" | "id" | "destroying" | "shell", string>>;

export function readMeta(db: Database): Meta {
  if (!db.has("meta")) return {};
  const rows = db.all<{ key: string; value: string }>("SELECT key, value FROM {meta}");
  return Object.fromEntries(rows.map((row) => [row.key, row.value]));
}

export function writeMeta(db: Database, key: keyof Meta, value: string): void {
  db.protect("meta", "key = ?", key);
  db.run("INSERT OR REPLACE INTO {meta} VALUES (?, ?)", key, value);
}

/** A workspace that is older than an index works without it, at the cost of reading more rows. */
export function createIndexes(db: Database): void {
  for (const index of INDEXES) db.run(`CREATE INDEX IF NOT EXISTS ${index}`);
}

/** Each step can be repeated, and the format is written last, so an interrupted creation is simply done again. */
function createSchema(db: Database, now: number): void {
  for (const [table, shape] of Object.entries(TABLES)) db.run(`CREATE TABLE IF NOT EXISTS {${table}} ${shape}`);
  createIndexes(db);
  const stamp = nextStamp();
  db.run(
    `INSERT OR IGNORE INTO {entries} (parent, name, id, home, type, version, since, size, mode, mimeType, createdAt,
       updatedAt, changedAt) VALUES (0, '', ?, 0, 'directory', ?, 0, 0, ?, ?, ?, ?, ?)`,
    ...[ROOT_ID, stamp, 0o755, DIRECTORY_TYPE, now, now, now],
  );
  db.run("INSERT OR IGNORE INTO {journal} VALUES (0, ?, ?, ?, '[]', NULL, NULL, 0, '[]')", stamp, stamp, now);
  db.run("INSERT OR REPLACE INTO {meta} VALUES ('id', ?), ('format', ?)", crypto.randomUUID(), String(FORMAT));
}

/** Creates the tables if they are missing. Refuses, untouched, storage in a format that it does not know. */
export function openSchema(db: Database, now: number): Meta {
  const meta = readMeta(db);
  if (meta.format === undefined) {
    createSchema(db, now);
    return readMeta(db);
  }
  if (meta.format === String(FORMAT)) return meta;
  throw new WorkspaceError("ENOTSUP", "", {
    reason: `the workspace is stored in format ${meta.format}, and this release reads format ${FORMAT}`,
    hint: "Upgrade durable-workspace. Nothing was changed.",
  });
}

export function dropSchema(db: Database): void {
  for (const table of Object.keys(TABLES)) db.run(`DROP TABLE IF EXISTS {${table}}`);
}
