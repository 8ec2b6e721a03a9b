import { hasCode } from "../fs/errors.ts";
import type { Head } from "./commit/journal.ts";
import { parseTotals } from "./commit/totals.ts";
import type { Database } from "./sql/database.ts";
import { isKnownFormat, type Meta } from "./sql/schema.ts";

// An object that has just woken must compile every statement that it runs, which takes several times as long as running
// it. So what the first call needs from several tables is read in one.

const STATE = `SELECT (SELECT json_group_object(key, value) FROM {meta}) AS meta, rev, stamp, clock, totals,
  (SELECT min(rev) FROM {journal}) AS oldestRev FROM {journal} ORDER BY rev DESC LIMIT 1`;

const FOR_WRITES = `SELECT (SELECT max(stamp) FROM {snapshots}) AS latestSnapshot, (SELECT max(id) FROM {shares}) AS greatestShared,
  (SELECT count(*) FROM {reserve}) AS reserved, (SELECT 1 FROM {locks}) AS hasLocks, (SELECT 1 FROM {loose}) AS hasGarbage`;

type StateRow = Record<"meta" | "totals", string> & Record<"rev" | "stamp" | "clock" | "oldestRev", number>;

/** Gives nothing unless the workspace is whole and in a known format. `openSchema` deals with every other case. */
export function readState(db: Database): { meta: Meta; head: Head } | undefined {
  let row: StateRow | undefined;
  try {
    row = db.first<StateRow>(STATE);
  } catch (error) {
    if (!hasCode(error, "EIO")) throw error;
  }
  const meta: Meta = JSON.parse(row?.meta ?? "{}");
  if (!row || !isKnownFormat(meta) || meta.destroying) return undefined;
  const { rev, stamp, clock: lastWrite, oldestRev } = row;
  return { meta, head: { rev, stamp, lastWrite, totals: parseTotals(row.totals), oldestRev } };
}

type WriteFacts = Record<"latestSnapshot" | "greatestShared" | "hasLocks" | "hasGarbage", number | null> & {
  reserved: number;
};

/** What the parts of a store would each look up for a first write. */
export function readWriteFacts(db: Database): WriteFacts {
  return db.first<WriteFacts>(FOR_WRITES) as WriteFacts;
}
