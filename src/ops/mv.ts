import { invalid, WorkspaceError } from "../fs/errors.ts";
import { isWithin } from "../fs/paths.ts";
import type { MoveOptions } from "../fs/types.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import { exists } from "../store/tree/place.ts";
import { NO_FOLLOW, type Resolver } from "../store/tree/resolver.ts";
import { alreadyExists } from "./preconditions.ts";

const NAME_IT = "The destination names the entry itself, not the directory to put it in.";

export function mv(
  tx: Transaction,
  paths: Resolver,
  { src, dest, overwrite }: MoveOptions & { src: string; dest: string },
  source = paths,
): void {
  const from = source.existing(src, NO_FOLLOW);
  const to = paths.resolve(dest, NO_FOLLOW);
  if (from.path === to.path) return;
  if (isWithin(to.path, from.path)) throw invalid("cannot move a directory into itself", dest);

  if (exists(to)) {
    if (overwrite === false) throw alreadyExists(dest);
    const movesDirectory = from.entry.type === "directory";
    if (to.entry.type !== "directory") {
      if (movesDirectory) throw new WorkspaceError("ENOTDIR", dest);
    } else if (isWithin(from.path, to.path) || (movesDirectory && !tx.tree.isEmpty(to.entry.id))) {
      throw new WorkspaceError("ENOTEMPTY", dest, { hint: NAME_IT });
    } else if (!movesDirectory) throw new WorkspaceError("EISDIR", dest, { hint: NAME_IT });
    tx.remove(to);
  }
  tx.move(from, to);
}
