import { hasCode, WorkspaceError } from "../fs/errors.ts";
import type { RmOptions } from "../fs/types.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import type { ExistingPlace } from "../store/tree/place.ts";
import { NO_FOLLOW, type Resolver } from "../store/tree/resolver.ts";
import { assertVersion } from "./preconditions.ts";

export function rm(tx: Transaction, paths: Resolver, op: RmOptions & { op: "rm" | "unlink"; path: string }): void {
  const { path } = op;
  let place: ExistingPlace;
  try {
    place = paths.existing(path, NO_FOLLOW);
  } catch (error) {
    if (!hasCode(error, "ENOENT", "ENOTDIR")) throw error;
    assertVersion(undefined, op);
    if (op.force) return;
    throw error;
  }
  assertVersion(place.entry, op);
  if (place.entry.type === "directory") {
    if (op.op === "unlink") throw new WorkspaceError("EISDIR", path, { hint: "Use rm for a directory." });
    if (path === "/") throw new WorkspaceError("EPERM", path, { reason: "the root cannot be removed" });
    if (!op.recursive && !tx.tree.isEmpty(place.entry.id)) {
      throw new WorkspaceError("ENOTEMPTY", path, { hint: "Pass recursive: true to remove all that it holds." });
    }
  }
  tx.remove(place);
}
