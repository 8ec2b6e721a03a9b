import { WorkspaceError } from "../../fs/errors.ts";
import type { Store } from "../store.ts";
import type { Totals } from "./totals.ts";

function exceeded(limit: number, unit: string): WorkspaceError {
  const reason = `the workspace would exceed its quota of ${limit.toLocaleString("en-US")} ${unit}`;
  return new WorkspaceError("EDQUOT", "", { reason, hint: "Delete something first." });
}

function entriesIn({ files, directories, symlinks }: Totals): number {
  return files + directories + symlinks;
}

/** Only growth is refused, so a workspace that is over a lowered quota can still shrink. */
export function assertBytesFit({ head, settings }: Store, bytes: number): void {
  if (bytes > settings.maxTotalBytes && bytes > head.totals.bytes) throw exceeded(settings.maxTotalBytes, "bytes");
}

export function assertWithinQuota(store: Store, totals: Totals): void {
  assertBytesFit(store, totals.bytes);
  const { maxEntries } = store.settings;
  const entries = entriesIn(totals);
  if (entries > maxEntries && entries > entriesIn(store.head.totals)) throw exceeded(maxEntries, "entries");
}
