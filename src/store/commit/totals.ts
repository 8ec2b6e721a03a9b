import { usesR2 } from "../content/extents.ts";
import type { Entry } from "../tree/entry.ts";

/** Running totals, carried by each journal row. The root directory is not counted. */
export interface Totals {
  files: number;
  directories: number;
  symlinks: number;
  bytes: number;
  r2Files: number;
}

export function parseTotals(json = "[]"): Totals {
  const [files = 0, directories = 0, symlinks = 0, bytes = 0, r2Files = 0] = JSON.parse(json) as number[];
  return { files, directories, symlinks, bytes, r2Files };
}

export function formatTotals({ files, directories, symlinks, bytes, r2Files }: Totals): string {
  return `[${files},${directories},${symlinks},${bytes},${r2Files}]`;
}

export function tally(totals: Totals, entry: Entry, sign: 1 | -1): void {
  if (entry.type === "directory") totals.directories += sign;
  else if (entry.type === "symlink") totals.symlinks += sign;
  else {
    totals.files += sign;
    totals.bytes += sign * entry.size;
    if (usesR2(entry)) totals.r2Files += sign;
  }
}
