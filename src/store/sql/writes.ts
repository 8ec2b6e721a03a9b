import { COLUMNS, PLACEHOLDERS, TOMBSTONE } from "./tables.ts";

/** A statement that a commit may run. */
export interface Write {
  readonly name: string;
  readonly sql: string;
  /** Writes run by rank. Those of one rank run in the order in which they were made. */
  readonly rank: number;
  readonly inserts: boolean;
}

/** Selects the rows whose `id` is in a JSON array, since a statement takes at most 100 parameters. */
export const ID_IN_LIST = "id IN (SELECT value FROM json_each(?))";

const AT = "parent = ? AND name = ?";
const BETWEEN = "parent = ? AND name BETWEEN ? AND ?";

/** An update writes a row in place, where `OR REPLACE` deletes it and inserts it again. */
const OR_UPDATE = `ON CONFLICT DO UPDATE SET ${COLUMNS.replace("parent, name, ", "").replace(/\w+/g, "$& = excluded.$&")}`;

type JournalWrite = "trimJournal" | "trimOverflow" | "putCommit" | "addOverflow" | "emptyCommit" | "touchCommit";

/** The forks keep their journals in tables of the same shape as the workspace's. */
function journalWrites<Suffix extends string>(prefix: string, suffix: Suffix) {
  const [journal, overflow] = [`{${prefix}journal}`, `{${prefix}overflow}`];
  const writes: Record<JournalWrite, string> = {
    trimJournal: `DELETE FROM ${journal} WHERE rev >= ? AND rev < ?`,
    trimOverflow: `DELETE FROM ${overflow} WHERE rev >= ? AND rev < ?`,
    // The first parameter names the row to use: a new one, or the oldest. The last is the commit's own `rev`.
    putCommit: `INSERT INTO ${journal} VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET
      (rev, stamp, clock, at, totals, actor, message, parts, changes) = (?, excluded.stamp, excluded.clock, excluded.at,
        excluded.totals, excluded.actor, excluded.message, excluded.parts, excluded.changes)`,
    addOverflow: `INSERT INTO ${overflow} VALUES (?, ?, ?)`,
    emptyCommit: `UPDATE ${journal} SET parts = 0, changes = '[]' WHERE rev = ?`,
    touchCommit: `UPDATE ${journal} SET clock = ?, totals = ? WHERE rev = ?`,
  };
  const named = Object.entries(writes).map(([name, sql]) => [name + suffix, sql]);
  return Object.fromEntries(named) as Record<`${JournalWrite}${Suffix}`, string>;
}

/**
 * Every write of a commit, by rank. What frees space comes first, so that a removal works in a full database. No write
 * reads a table of another rank. They are all in one place because a host without transactions gets a trigger for each.
 */
const RANKS = [
  {
    deleteBlobs: `DELETE FROM {blobs} WHERE ${ID_IN_LIST}`,
    deleteShares: `DELETE FROM {shares} WHERE ${ID_IN_LIST}`,
  },
  {
    putEntry: `INSERT INTO {entries} (${COLUMNS}) VALUES (${PLACEHOLDERS}) ${OR_UPDATE}`,
    moveEntry: `UPDATE {entries} SET parent = ?, name = ?, since = ?, fences = ? WHERE ${AT}`,
    deleteEntries: `DELETE FROM {entries} WHERE ${BETWEEN}`,
    copyEntries: `INSERT INTO {entries} (${COLUMNS})
      SELECT ?, name, ? + n, ?, type, ? + n, ?, size, mode, mimeType, ?, ?, ?, content, fences,
        iif(type = 'directory', NULL, ?), metadata, ?, ?
      FROM (SELECT *, row_number() OVER (ORDER BY name) - 1 AS n FROM {entries} WHERE ${BETWEEN})`,
    putForkEntry: `INSERT INTO {fork_entries} (layer, ${COLUMNS}) VALUES (?, ${PLACEHOLDERS}) ${OR_UPDATE}, alias = NULL`,
    putTombstone: `INSERT OR REPLACE INTO {fork_entries} (layer, ${COLUMNS})
      VALUES (?, ?, ?, 0, ?, '${TOMBSTONE}', 0, 0, 0, 0, '', 0, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL)`,
    setAlias: `UPDATE {fork_entries} SET alias = ? WHERE layer = ? AND ${AT}`,
    deleteForkEntry: `DELETE FROM {fork_entries} WHERE layer = ? AND ${AT}`,
    deleteLayer: "DELETE FROM {fork_entries} WHERE layer = ?",
  },
  {
    addPast: `INSERT INTO {past} (${COLUMNS}, until, retiredAt, lineage, path, gone, trash)
      VALUES (${PLACEHOLDERS}, ?, ?, ?, ?, ?, ?)`,
    amendPast: `UPDATE {past} SET lineage = ?, path = ?, gone = ?, trash = ? WHERE ${AT} AND until = ?`,
    deletePast: `DELETE FROM {past} WHERE ${AT} AND until = ?`,
    addTrash: "INSERT INTO {trash} VALUES (?, ?, ?, ?, ?, ?, ?)",
    startPurge: "UPDATE {trash} SET deletedAt = NULL WHERE id = ?",
    deleteTrash: "DELETE FROM {trash} WHERE id = ?",
    addSnapshot: "INSERT INTO {snapshots} VALUES (?, ?, ?, ?)",
    deleteSnapshot: "DELETE FROM {snapshots} WHERE stamp = ?",
    addFork: "INSERT INTO {forks} VALUES (?, ?, ?, ?, ?)",
    deleteFork: "DELETE FROM {forks} WHERE slot = ?",
    putLock: "INSERT OR REPLACE INTO {locks} VALUES (?, ?, ?)",
    deleteLock: "DELETE FROM {locks} WHERE path = ?",
    putMeta: "INSERT OR REPLACE INTO {meta} VALUES (?, ?)",
  },
  {
    claimStaged: `DELETE FROM {loose} WHERE ${ID_IN_LIST}`,
    retire: "INSERT INTO {loose} SELECT value ->> 0, 'retired', value ->> 1, value ->> 2, NULL FROM json_each(?)",
    releaseBorrowed: "UPDATE {loose} SET due = ? WHERE due IS NULL",
    // As one object, which `json_each` takes apart faster than pairs.
    putShares: "INSERT OR REPLACE INTO {shares} SELECT key, value FROM json_each(?)",
    // Not an update, since a row that is reused may have been lost, and the new bytes must land all the same.
    putBlob:
      "INSERT INTO {blobs} VALUES (?, ?, CAST(? AS BLOB)) ON CONFLICT DO UPDATE SET stamp = excluded.stamp, data = excluded.data",
  },
  {
    ...journalWrites("fork_", "InFork"),
    ...journalWrites("", ""),
    clearPending: "DELETE FROM {pending}",
  },
] as const;

type NamesOf<Rank> = Rank extends object ? keyof Rank : never;

export const WRITES = Object.fromEntries(
  RANKS.flatMap((writes, rank) =>
    Object.entries(writes).map(([name, sql]) => [name, { name, sql, rank, inserts: sql.startsWith("INSERT") }]),
  ),
) as Record<NamesOf<(typeof RANKS)[number]>, Write>;
