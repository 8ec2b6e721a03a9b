import { WorkspaceError } from "../fs/errors.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import { isOccupied } from "../store/tree/place.ts";
import { NO_FOLLOW, type Resolver } from "../store/tree/resolver.ts";
import { fenceAt, fencesOf, withFences } from "../store/tree/symlink-scope.ts";

/** The fence of the caller's view, which its root gets with the first link; none for the whole workspace. */
function fenceOf(tx: Transaction, { root }: Resolver): string | null {
  if (!root.parent || !isOccupied(root)) return null;
  const fence = fenceAt(root.entry);
  if (!fencesOf(root.entry).includes(fence)) {
    root.entry = tx.rewrite(root.entry, { fences: withFences(root.entry, [fence]) });
  }
  return fence;
}

export function symlink(tx: Transaction, paths: Resolver, { path, target }: { path: string; target: string }): void {
  const place = paths.resolve(path, NO_FOLLOW);
  if (place.entry) throw new WorkspaceError("EEXIST", path);
  tx.create(place, "symlink", { content: target, fences: fenceOf(tx, paths) });
}
