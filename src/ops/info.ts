import type { WorkspaceInfo } from "../fs/types.ts";
import { parseTotals, type Totals, tally } from "../store/commit/totals.ts";
import { descend, exists } from "../store/tree/place.ts";
import type { Resolver } from "../store/tree/resolver.ts";
import type { Access } from "./access.ts";

/** Running totals exist for the whole live tree only. */
function totalsOf({ store }: Access, { tree, root }: Resolver): Totals {
  if (tree === store.tree && !root.parent) return store.head.totals;
  const totals = parseTotals();
  for (const { page } of exists(root) ? descend(tree, root) : []) for (const entry of page) tally(totals, entry, 1);
  return totals;
}

export function info(access: Access, paths: Resolver): WorkspaceInfo {
  const { files, directories, symlinks, bytes, r2Files } = totalsOf(access, paths);
  const { maxFileBytes, maxTotalBytes, maxEntries } = access.store.settings;
  const quotas = Object.entries({ maxTotalBytes, maxEntries }).filter(([, limit]) => Number.isFinite(limit));
  return {
    fileCount: files,
    directoryCount: directories + 1,
    symlinkCount: symlinks,
    totalBytes: bytes,
    r2FileCount: r2Files,
    ...(quotas.length > 0 && { limits: { maxFileBytes, ...Object.fromEntries(quotas) } }),
  };
}
