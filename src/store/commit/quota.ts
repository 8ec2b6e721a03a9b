import { WorkspaceError } from "../../fs/errors.ts";
import type { Settings } from "../settings.ts";
import { metadataBound } from "./bounds.ts";
import type { Totals } from "./totals.ts";

function exceeded(limit: number, unit: string): WorkspaceError {
  const reason = `the workspace would exceed its quota of ${limit.toLocaleString("en-US")} ${unit}`;
  return new WorkspaceError("EDQUOT", "", { reason, hint: "Delete something first." });
}

function entriesIn({ files, directories, symlinks }: Totals): number {
  return files + directories + symlinks;
}

/** Only growth is refused, so a workspace that is over a lowered quota can still shrink. */
export function assertBytesFit(settings: Settings, before: number, bytes: number): void {
  if (bytes > settings.maxTotalBytes && bytes > before) throw exceeded(settings.maxTotalBytes, "bytes");
}

export function assertWithinQuota(settings: Settings, before: Totals, after: Totals): void {
  assertBytesFit(settings, before.bytes, after.bytes);
  const { maxEntries } = settings;
  const entries = entriesIn(after);
  if (entries > maxEntries && entries > entriesIn(before)) throw exceeded(maxEntries, "entries");
  const [{ metadataBytes = 0 }, bound] = [after, metadataBound(settings)];
  if (metadataBytes > bound && metadataBytes > (before.metadataBytes ?? 0)) {
    throw exceeded(bound, "bytes of names, metadata and locks");
  }
}
