import { usesR2 } from "../content/extents.ts";
import { type Entry, ROW_BYTES, textBytesOf } from "../tree/entry.ts";
import { descend, exists, type Place } from "../tree/place.ts";
import type { Tree } from "../tree/tree.ts";

/** Running totals, carried by each journal row. The root directory is not counted. */
export interface Totals {
  files: number;
  directories: number;
  symlinks: number;
  bytes: number;
  r2Files: number;
  // The rest are kept only while they have a bound, and the first release drops them. `bounds.ts` counts them anew.
  metadataBytes: number | undefined;
  historyBytes: number | undefined;
  /** No less than the journal holds. */
  journalBytes: number | undefined;
}

export function parseTotals(json = "[]"): Totals {
  const [files = 0, directories = 0, symlinks = 0, bytes = 0, r2Files = 0, ...bounded] = JSON.parse(json) as number[];
  const [metadataBytes, historyBytes, journalBytes] = bounded.map((total) => total ?? undefined);
  return { files, directories, symlinks, bytes, r2Files, metadataBytes, historyBytes, journalBytes };
}

export function formatTotals(totals: Totals): string {
  const { files, directories, symlinks, bytes, r2Files, metadataBytes, historyBytes, journalBytes } = totals;
  const always = `${files},${directories},${symlinks},${bytes},${r2Files}`;
  if ((metadataBytes ?? historyBytes ?? journalBytes) === undefined) return `[${always}]`;
  return `[${always},${metadataBytes ?? null},${historyBytes ?? null},${journalBytes ?? null}]`;
}

/** Counts by walking. `top` itself is left out. */
export function totalsBelow(tree: Tree, top: Place, totals = parseTotals()): Totals {
  for (const { page } of exists(top) ? descend(tree, top) : []) for (const entry of page) tally(totals, entry, 1);
  return totals;
}

export function tally(totals: Totals, entry: Entry, sign: 1 | -1): void {
  if (totals.metadataBytes !== undefined) totals.metadataBytes += sign * (ROW_BYTES + textBytesOf(entry));
  if (entry.type === "directory") totals.directories += sign;
  else if (entry.type === "symlink") totals.symlinks += sign;
  else {
    totals.files += sign;
    totals.bytes += sign * entry.size;
    if (usesR2(entry)) totals.r2Files += sign;
  }
}
