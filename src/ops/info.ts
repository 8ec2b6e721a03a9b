import type { WorkspaceInfo } from "../fs/types.ts";
import { type Totals, totalsBelow } from "../store/commit/totals.ts";
import type { Resolver } from "../store/tree/resolver.ts";
import type { Access } from "./access.ts";

/** Running totals exist for the whole live tree only. */
function totalsOf({ store }: Access, { tree, root }: Resolver): Totals {
  return tree === store.tree && !root.parent ? store.head.totals : totalsBelow(tree, root);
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
