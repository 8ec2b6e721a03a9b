import { MiB } from "../../fs/limits.ts";
import { countHistoryBytes } from "../past/retention.ts";
import type { Settings } from "../settings.ts";
import type { Database } from "../sql/database.ts";
import { ROW_BYTES, TEXT_BYTES } from "../tree/entry.ts";
import { rootPlace } from "../tree/place.ts";
import type { Tree } from "../tree/tree.ts";
import { parseTotals, type Totals, totalsBelow } from "./totals.ts";

// A quota on content would be no bound at all if names, metadata or the journal could grow freely. So each of those has
// a bound of its own, which follows the quota unless the user sets it.

/** Room for 10,000 ordinary commits, or for 25,000 entries. */
const AT_LEAST_BYTES = 4 * MiB;
const JOURNAL_AT_MOST_BYTES = 64 * MiB;

export function metadataBound({ maxMetadataBytes, maxTotalBytes }: Settings): number {
  return maxMetadataBytes ?? Math.max(maxTotalBytes, AT_LEAST_BYTES);
}

export function journalBound({ maxJournalBytes, maxTotalBytes }: Settings): number {
  if (maxJournalBytes !== undefined || maxTotalBytes === Number.POSITIVE_INFINITY)
    return maxJournalBytes ?? maxTotalBytes;
  return Math.min(Math.max(maxTotalBytes, AT_LEAST_BYTES), JOURNAL_AT_MOST_BYTES);
}

export function countMetadataBytes(db: Database): number {
  const sql = `SELECT (SELECT total(${ROW_BYTES} + ${TEXT_BYTES}) FROM {entries} WHERE parent <> 0)
    + (SELECT total(${ROW_BYTES} + 2 * octet_length(path) + ifnull(octet_length(actor), 0)) FROM {locks}) AS bytes`;
  return db.first<{ bytes: number }>(sql)?.bytes ?? 0;
}

function countIn(fork: Tree): number {
  return totalsBelow(fork, rootPlace(fork), { ...parseTotals(), metadataBytes: 0 }).metadataBytes ?? 0;
}

/** A copy of `totals` that keeps just the totals which have a bound, counting any that is missing. */
export function boundedTotals(db: Database, settings: Settings, totals: Readonly<Totals>, fork?: Tree): Totals {
  const { files, directories, symlinks, bytes, r2Files } = totals;
  const journal = journalBound(settings);
  return {
    files,
    directories,
    symlinks,
    bytes,
    r2Files,
    metadataBytes: Number.isFinite(metadataBound(settings))
      ? (totals.metadataBytes ?? (fork ? countIn(fork) : countMetadataBytes(db)))
      : undefined,
    historyBytes:
      !fork && Number.isFinite(settings.history.maxBytes) ? (totals.historyBytes ?? countHistoryBytes(db)) : undefined,
    // Taken to be full, so that the next clean-up measures it.
    journalBytes: Number.isFinite(journal) ? (totals.journalBytes ?? journal) : undefined,
  };
}
