import { WorkspaceError } from "../fs/errors.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import { exists } from "../store/tree/place.ts";
import { NO_FOLLOW, type Resolver } from "../store/tree/resolver.ts";
import { scopeOfRoot, scopesOf, withScopes } from "../store/tree/symlink-scope.ts";

/** The scope of the caller's view, which its root gets with the first symlink; none for the whole workspace. */
function scopeOf(tx: Transaction, { root }: Resolver): string | null {
  if (!root.parent || !exists(root)) return null;
  const scope = scopeOfRoot(root.entry);
  if (!scopesOf(root.entry).includes(scope)) {
    root.entry = tx.rewrite(root.entry, { fences: withScopes(root.entry, [scope]) });
  }
  return scope;
}

export function symlink(tx: Transaction, paths: Resolver, { path, target }: { path: string; target: string }): void {
  const place = paths.resolve(path, NO_FOLLOW);
  if (place.entry) throw new WorkspaceError("EEXIST", path);
  tx.create(place, "symlink", { content: target, fences: scopeOf(tx, paths) });
}
