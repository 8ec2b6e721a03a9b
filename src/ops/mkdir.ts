import { WorkspaceError } from "../fs/errors.ts";
import type { MkdirOptions } from "../fs/types.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import { FOLLOW, NO_FOLLOW, type Resolver } from "../store/tree/resolver.ts";

export function mkdir(
  tx: Transaction,
  paths: Resolver,
  { path, recursive, mode }: MkdirOptions & { path: string },
): void {
  const place = paths.resolve(path, NO_FOLLOW);
  if (place.entry) {
    if (recursive && paths.find(path, FOLLOW)?.entry.type === "directory") return;
    throw new WorkspaceError("EEXIST", path);
  }
  if (!recursive && !place.parent?.entry) {
    throw new WorkspaceError("ENOENT", path, { reason: "its parent does not exist", hint: "Pass recursive: true." });
  }
  tx.create(place, "directory", mode === undefined ? {} : { mode });
}
