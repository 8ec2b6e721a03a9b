import { WorkspaceError } from "../../fs/errors.ts";
import { DIRECTORY_TYPE } from "../../fs/mime.ts";
import { nextStamp } from "../stamps.ts";
import type { Database } from "./database.ts";
import { INDEXES, ROOT_ID, SUPPORT_INDEXES, SUPPORT_TABLES, TABLES } from "./tables.ts";
import { FILE_WRITE_VIEWS, STEP_VIEW } from "./triggers.ts";
import { WRITES } from "./writes.ts";

/** A workspace has the later format only while it has forks, which a release that reads only the first would destroy. */
export const FORMATS = { plain: "1", withForks: "2" };

export type Meta = Partial<
  Record<"format" | "id" | "destroying" | "restoring" | "shell" | "droppingShell" | "support", string>
>;

export function isKnownFormat({ format }: Meta): boolean {
  return format === FORMATS.plain || format === FORMATS.withForks;
}

export function readMeta(db: Database): Meta {
  if (!db.has("meta")) return {};
  const rows = db.all<{ key: string; value: string }>("SELECT key, value FROM {meta}");
  return Object.fromEntries(rows.map((row) => [row.key, row.value]));
}

export function writeMeta(db: Database, key: keyof Meta, value: string): void {
  db.write(WRITES.putMeta.sql, key, value);
}

/** Each step can be repeated, and the format is written last, so an interrupted creation is simply done again. */
function createSchema(db: Database, now: number): void {
  for (const [table, shape] of Object.entries(TABLES)) db.run(`CREATE TABLE IF NOT EXISTS {${table}} ${shape}`);
  for (const index of INDEXES) db.run(`CREATE INDEX IF NOT EXISTS ${index}`);
  const stamp = nextStamp();
  db.write(
    `INSERT OR IGNORE INTO {entries} (parent, name, id, home, type, version, since, size, mode, mimeType, createdAt,
       updatedAt, changedAt) VALUES (0, '', ?, 0, 'directory', ?, 0, 0, ?, ?, ?, ?, ?)`,
    ...[ROOT_ID, stamp, 0o755, DIRECTORY_TYPE, now, now, now],
  );
  db.write("INSERT OR IGNORE INTO {journal} VALUES (0, ?, ?, ?, '[]', NULL, NULL, 0, '[]')", stamp, stamp, now);
  writeMeta(db, "id", crypto.randomUUID());
  writeMeta(db, "format", FORMATS.plain);
}

/** Creates the tables if they are missing. Refuses, untouched, storage in a format that it does not know. */
export function openSchema(db: Database, now: number): Meta {
  const meta = readMeta(db);
  if (meta.format === undefined) {
    createSchema(db, now);
    return readMeta(db);
  }
  if (isKnownFormat(meta)) return meta;
  throw new WorkspaceError("ENOTSUP", "", {
    reason: `the workspace is stored in format ${meta.format}, and this release reads formats up to ${FORMATS.withForks}`,
    hint: "Upgrade durable-workspace. Nothing was changed.",
  });
}

const WITH_TRANSACTIONS = FILE_WRITE_VIEWS.map(({ name }) => name).join(" ");
const WITHOUT_TRANSACTIONS = `${WITH_TRANSACTIONS} ${STEP_VIEW.name}`;

/** Names the support that this release needs on this host. */
export function supportFor(db: Database): string {
  return db.connection.hasTransactions ? WITH_TRANSACTIONS : WITHOUT_TRANSACTIONS;
}

/** Adds the views, indexes and tables that the first release did without. Each step can be repeated. */
export function createSupport(db: Database): void {
  for (const [table, shape] of Object.entries(SUPPORT_TABLES)) db.run(`CREATE TABLE IF NOT EXISTS {${table}} ${shape}`);
  for (const view of db.connection.hasTransactions ? FILE_WRITE_VIEWS : [STEP_VIEW, ...FILE_WRITE_VIEWS]) {
    for (const statement of view.create) db.run(statement);
  }
  for (const index of SUPPORT_INDEXES) db.run(`CREATE INDEX IF NOT EXISTS ${index}`);
  writeMeta(db, "support", supportFor(db));
}

export function dropSchema(db: Database): void {
  for (const view of db.views()) db.run(`DROP VIEW IF EXISTS {${view}}`);
  for (const table of Object.keys({ ...SUPPORT_TABLES, ...TABLES })) db.run(`DROP TABLE IF EXISTS {${table}}`);
}
