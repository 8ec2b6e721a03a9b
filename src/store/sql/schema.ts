import { WorkspaceError } from "../../fs/errors.ts";
import { DIRECTORY_TYPE } from "../../fs/mime.ts";
import { nextStamp } from "../stamps.ts";
import { ROOT_ID } from "../tree/entry.ts";
import type { Database } from "./database.ts";

const FORMAT = 1;

const ENTRY_COLUMNS = `
  parent INTEGER NOT NULL, name TEXT NOT NULL, id INTEGER NOT NULL, home INTEGER NOT NULL, type TEXT NOT NULL,
  version INTEGER NOT NULL, since INTEGER NOT NULL, size INTEGER NOT NULL, mode INTEGER NOT NULL,
  mimeType TEXT NOT NULL, createdAt INTEGER NOT NULL, updatedAt INTEGER NOT NULL, changedAt INTEGER NOT NULL,
  content TEXT, fences TEXT, label TEXT, metadata TEXT, actor TEXT, message TEXT`;

/** `docs/storage.md` describes each. `meta` comes last, so that it is the last to be dropped. */
const TABLES = {
  entries: `(${ENTRY_COLUMNS}, PRIMARY KEY (parent, name)) WITHOUT ROWID`,
  blobs: "(id INTEGER PRIMARY KEY, stamp INTEGER NOT NULL, data BLOB NOT NULL)",
  shares: "(id INTEGER PRIMARY KEY, extra INTEGER NOT NULL)",
  loose: "(id INTEGER PRIMARY KEY, state TEXT NOT NULL, due INTEGER, key TEXT, upload TEXT)",
  journal: `(rev INTEGER PRIMARY KEY, stamp INTEGER NOT NULL, clock INTEGER NOT NULL, at INTEGER NOT NULL,
    totals TEXT NOT NULL, actor TEXT, message TEXT, parts INTEGER NOT NULL, changes TEXT NOT NULL)`,
  overflow: "(rev INTEGER NOT NULL, part INTEGER NOT NULL, changes TEXT NOT NULL, PRIMARY KEY (rev, part))",
  past: `(${ENTRY_COLUMNS}, until INTEGER NOT NULL, retiredAt INTEGER NOT NULL,
    lineage INTEGER, path TEXT, gone INTEGER, trash INTEGER, PRIMARY KEY (parent, name, until)) WITHOUT ROWID`,
  snapshots: `(stamp INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, rev INTEGER NOT NULL,
    createdAt INTEGER NOT NULL)`,
  trash: `(id INTEGER PRIMARY KEY, stamp INTEGER NOT NULL, path TEXT NOT NULL, parent INTEGER NOT NULL,
    type TEXT NOT NULL, deletedAt INTEGER, actor TEXT)`,
  locks: "(path TEXT PRIMARY KEY, actor TEXT, expiresAt INTEGER NOT NULL) WITHOUT ROWID",
  state: "(key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID",
  meta: "(key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID",
};

/** A file that never moved is found by id in its `home` directory, so creating one writes no index row. */
export const INDEXED_BY_ID = "(type = 'directory' OR home <> parent)";

/** All are partial: a row that an index leaves out costs nothing there. */
const INDEXES = [
  `{entries_by_id} ON {entries} (id) WHERE ${INDEXED_BY_ID}`,
  `{past_by_id} ON {past} (id) WHERE ${INDEXED_BY_ID}`,
  "{past_by_lineage} ON {past} (lineage, until) WHERE lineage IS NOT NULL",
  "{past_by_age} ON {past} (retiredAt) WHERE lineage IS NOT NULL",
  "{past_by_path} ON {past} (path, until) WHERE gone IS NOT NULL",
  "{past_by_trash} ON {past} (trash) WHERE trash IS NOT NULL",
];

export type Table = keyof typeof TABLES;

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

/** Each step can be repeated, and the format is written last, so an interrupted creation is simply done again. */
function createSchema(db: Database, now: number): void {
  for (const [table, shape] of Object.entries(TABLES)) db.run(`CREATE TABLE IF NOT EXISTS {${table}} ${shape}`);
  for (const index of INDEXES) db.run(`CREATE INDEX IF NOT EXISTS ${index}`);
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
