import { damaged, type Manifest } from "../formats/backup/manifest.ts";
import { countMetadataBytes } from "../store/commit/bounds.ts";
import type { ForkRow } from "../store/commit/branch.ts";
import { firstRev } from "../store/commit/fork-rows.ts";
import { Journal, KEYS_PER_JOURNAL } from "../store/commit/journal.ts";
import { assertWithinQuota } from "../store/commit/quota.ts";
import { formatTotals, parseTotals, type Totals } from "../store/commit/totals.ts";
import { USES_R2 } from "../store/content/extents.ts";
import type { Database } from "../store/sql/database.ts";
import { FORMATS, writeMeta } from "../store/sql/schema.ts";
import { ROOT_ID } from "../store/sql/tables.ts";
import { footprint } from "../store/sql/write-log.ts";
import { WRITES } from "../store/sql/writes.ts";
import { nextStamp } from "../store/stamps.ts";
import type { Store } from "../store/store.ts";
import { usesIn } from "../store/upkeep/check.ts";

// What follows from the restored rows, and so is worked out here rather than taken from the backup.

const USES = `WITH ${usesIn(["entries", "past", "fork_entries"])}`;
const SHARE_BYTES = 16;

/** Each file that is or was in R2, with the stamps between which it was live. */
const IN_R2 = `WITH files AS MATERIALIZED (
  SELECT parent, name, since, ${Number.MAX_SAFE_INTEGER} AS until FROM {entries} WHERE ${USES_R2}
  UNION ALL SELECT parent, name, since, until FROM {past} WHERE ${USES_R2})`;

/** Those of a fork: its own, and those that show through its two layers. */
const IN_R2_IN_FORK = `${IN_R2}, fork AS (SELECT ? AS lower, ? AS upper, ? AS base), shown AS (
    SELECT parent, name, -1 AS layer FROM files, fork WHERE since <= base AND base < until
    UNION ALL SELECT parent, name, layer FROM {fork_entries}, fork WHERE layer IN (lower, upper) AND ${USES_R2})
  SELECT count(*) AS n FROM shown, fork WHERE NOT EXISTS (SELECT 1 FROM {fork_entries} AS above
    WHERE above.layer IN (lower, upper) AND above.layer > shown.layer AND (above.parent, above.name) = (shown.parent, shown.name))`;

/** With an id used twice, a directory could hold itself. */
function assertIsTree(db: Database): void {
  const hasRoot = db.first("SELECT 1 FROM {entries} WHERE parent = 0 AND id = ? AND type = 'directory'", ROOT_ID);
  const hasJournal = db.first("SELECT 1 FROM {journal}");
  const repeatsId = db.first("SELECT 1 FROM {entries} GROUP BY id HAVING count(*) > 1");
  if (!hasRoot || !hasJournal || repeatsId) throw damaged("its rows do not make a workspace");
}

function countReferences({ db, space }: Store, stored: number): void {
  const uses = `${USES} SELECT id, count(*) - 1 AS extra FROM uses GROUP BY id`;
  const counts = db.first<{ used: number; shared: number }>(
    `SELECT count(*) AS used, total(extra > 0) AS shared FROM (${uses})`,
  );
  if (counts?.used !== stored) throw damaged("it has content that no file uses");
  if (counts.shared === 0) return;
  space.assertRoom(footprint(SHARE_BYTES * counts.shared));
  db.write(`INSERT INTO {shares} SELECT * FROM (${uses}) WHERE extra > 0`);
}

function countTotals(db: Database): Totals {
  const sql = `SELECT json_array(total(type = 'file'), total(type = 'directory'), total(type = 'symlink'),
    total(iif(type = 'file', size, 0)), total(${USES_R2})) AS json FROM {entries} WHERE parent <> 0`;
  return parseTotals(db.first<{ json: string }>(sql)?.json);
}

/** The target may keep other files in R2 than the source did. A fork that is made from a snapshot starts from this count. */
function recountSnapshots(db: Database): void {
  db.run(`${IN_R2} UPDATE {journal} AS journal SET totals = json_set(totals, '$[4]',
      (SELECT count(*) FROM files WHERE since <= snapshot.stamp AND snapshot.stamp < until))
    FROM {snapshots} AS snapshot WHERE snapshot.rev = journal.rev`);
}

function recountFork({ db, settings }: Store, { slot, base }: ForkRow): void {
  const { rev, lastWrite, totals } = new Journal(db, slot).head();
  const r2Files = db.first<{ n: number }>(IN_R2_IN_FORK, 2 * slot, 2 * slot + 1, base)?.n ?? 0;
  assertWithinQuota(settings, parseTotals(), totals);
  db.write(
    WRITES.touchCommitInFork.sql,
    lastWrite,
    formatTotals({ ...totals, r2Files }),
    slot * KEYS_PER_JOURNAL + rev,
  );
}

/** Adds the reference counts, the totals and the format. `extents` is how many were stored. */
export function addDerived(store: Store, manifest: Manifest, extents: number): void {
  const { db, settings } = store;
  assertIsTree(db);
  countReferences(store, extents);
  recountSnapshots(db);
  const forks = db.all<ForkRow>("SELECT * FROM {forks}");
  for (const fork of forks) recountFork(store, fork);

  const totals = countTotals(db);
  assertWithinQuota(settings, parseTotals(), { ...totals, metadataBytes: countMetadataBytes(db) });
  db.write(
    "UPDATE {journal} SET clock = ?, totals = ? WHERE rev = (SELECT max(rev) FROM {journal})",
    nextStamp(),
    formatTotals(totals),
  );
  if (manifest.nextForkRev > firstRev(db)) db.write(WRITES.putMeta.sql, "forkRev", `${manifest.nextForkRev}`);
  writeMeta(db, "format", forks.length > 0 ? FORMATS.withForks : FORMATS.plain);
}
