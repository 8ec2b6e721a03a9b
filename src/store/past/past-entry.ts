import { Buffer } from "node:buffer";
import { type Entry, ROW_BYTES, TEXT_BYTES, textBytesOf } from "../tree/entry.ts";

/** Why a row is kept, besides a snapshot. */
export interface Claims {
  /** The id of the file that it is a version of. */
  readonly lineage: number | null;
  /** Where a version was when it was replaced. */
  readonly path: string | null;
  /** 1 on the last version of a file that was deleted. */
  readonly gone: 1 | null;
  /** The item of the trash that it is part of. */
  readonly trash: number | null;
}

export const NO_CLAIMS: Claims = { lineage: null, path: null, gone: null, trash: null };

/** An entry as it was from `since` to just before `until`. No two rows have the same `until`. */
export interface PastEntry extends Entry, Claims {
  readonly until: number;
  readonly retiredAt: number;
}

export function isClaimed({ lineage, trash }: Claims): boolean {
  return lineage !== null || trash !== null;
}

/** No snapshot was taken while the row was live. */
export const IN_NO_SNAPSHOT = "NOT EXISTS (SELECT 1 FROM {snapshots} WHERE stamp >= since AND stamp < until)";

/** What a row counts for against `history.maxBytes`: its content, shared or not, and its text, which indexes repeat. */
export function historyBytesOf(row: PastEntry): number {
  return isClaimed(row) ? row.size + 2 * (ROW_BYTES + textBytesOf(row) + Buffer.byteLength(row.path ?? "")) : 0;
}

/** `historyBytesOf` in SQL, for a claimed row. */
export const HISTORY_BYTES = `size + 2 * (${ROW_BYTES} + ${TEXT_BYTES} + ifnull(octet_length(path), 0))`;
