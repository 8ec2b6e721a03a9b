export const ROOT_ID = 1;

/** The `type` of a fork's row that hides an entry of its base. */
export const TOMBSTONE = "deleted";

const ENTRY_COLUMNS = `
  parent INTEGER NOT NULL, name TEXT NOT NULL, id INTEGER NOT NULL, home INTEGER NOT NULL, type TEXT NOT NULL,
  version INTEGER NOT NULL, since INTEGER NOT NULL, size INTEGER NOT NULL, mode INTEGER NOT NULL,
  mimeType TEXT NOT NULL, createdAt INTEGER NOT NULL, updatedAt INTEGER NOT NULL, changedAt INTEGER NOT NULL,
  content TEXT, fences TEXT, label TEXT, metadata TEXT, actor TEXT, message TEXT`;

/** The same columns, for statements. `valuesOf` in `tree/entry.ts` keeps to this order. */
export const COLUMNS = `parent, name, id, home, type, version, since, size, mode, mimeType, createdAt, updatedAt,
  changedAt, content, fences, label, metadata, actor, message`;
export const PLACEHOLDERS = COLUMNS.replace(/\w+/g, "?");

const JOURNAL = `(rev INTEGER PRIMARY KEY, stamp INTEGER NOT NULL, clock INTEGER NOT NULL, at INTEGER NOT NULL,
    totals TEXT NOT NULL, actor TEXT, message TEXT, parts INTEGER NOT NULL, changes TEXT NOT NULL)`;
const OVERFLOW = "(rev INTEGER NOT NULL, part INTEGER NOT NULL, changes TEXT NOT NULL, PRIMARY KEY (rev, part))";

/** `docs/storage.md` describes each. `meta` comes last, so that it is the last to be dropped. */
export const TABLES = {
  entries: `(${ENTRY_COLUMNS}, PRIMARY KEY (parent, name)) WITHOUT ROWID`,
  blobs: "(id INTEGER PRIMARY KEY, stamp INTEGER NOT NULL, data BLOB NOT NULL)",
  shares: "(id INTEGER PRIMARY KEY, extra INTEGER NOT NULL)",
  loose: "(id INTEGER PRIMARY KEY, state TEXT NOT NULL, due INTEGER, key TEXT, upload TEXT)",
  journal: JOURNAL,
  overflow: OVERFLOW,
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

/** The stamp of the last write, in SQL. A cache that was made from another is out of date. */
export const LAST_WRITE = "(SELECT clock FROM {journal} ORDER BY rev DESC LIMIT 1)";

/** All are partial: a row that an index leaves out costs nothing there. */
export const INDEXES = [
  `{entries_by_id} ON {entries} (id) WHERE ${INDEXED_BY_ID}`,
  `{past_by_id} ON {past} (id) WHERE ${INDEXED_BY_ID}`,
  "{past_by_lineage} ON {past} (lineage, until) WHERE lineage IS NOT NULL",
  "{past_by_age} ON {past} (retiredAt) WHERE lineage IS NOT NULL",
  "{past_by_path} ON {past} (path, until) WHERE gone IS NOT NULL",
  "{past_by_trash} ON {past} (trash) WHERE trash IS NOT NULL",
];

/** What storage in format 1 may lack, since its first release did without. The fork tables are empty in that format. */
export const SUPPORT_TABLES = {
  reserve: "(id INTEGER PRIMARY KEY, padding BLOB NOT NULL)",
  pending: "(id INTEGER PRIMARY KEY, steps TEXT NOT NULL, bytes BLOB)",
  forks: `(slot INTEGER PRIMARY KEY, id INTEGER NOT NULL, name TEXT NOT NULL, base INTEGER NOT NULL,
    createdAt INTEGER NOT NULL)`,
  fork_entries: `(layer INTEGER NOT NULL, ${ENTRY_COLUMNS}, alias TEXT, PRIMARY KEY (layer, parent, name)) WITHOUT ROWID`,
  fork_journal: JOURNAL,
  fork_overflow: OVERFLOW,
};

export const SUPPORT_INDEXES = [
  "{past_by_end} ON {past} (until, since) WHERE lineage IS NULL AND trash IS NULL",
  `{fork_entries_by_id} ON {fork_entries} (layer, id) WHERE ${INDEXED_BY_ID}`,
  "{locks_by_expiry} ON {locks} (expiresAt)",
];

export type Table = keyof typeof TABLES | keyof typeof SUPPORT_TABLES;
