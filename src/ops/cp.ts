import { invalid, WorkspaceError } from "../fs/errors.ts";
import { childPath, isWithin } from "../fs/paths.ts";
import type { CopyOptions } from "../fs/types.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import { childPlace, type ExistingPlace, exists, type Place, placeOf } from "../store/tree/place.ts";
import { NO_FOLLOW, type Resolver } from "../store/tree/resolver.ts";
import { alreadyExists } from "./preconditions.ts";

type CopyOp = CopyOptions & { src: string; dest: string };

/** A file that is overwritten keeps its id, as it does under a write. */
function replace(tx: Transaction, from: ExistingPlace, to: ExistingPlace): void {
  if (from.entry.type === "file" && to.entry.type === "file") {
    const { content, size, mode, mimeType, metadata } = from.entry;
    tx.update(to, { content, size, mode, mimeType, metadata, updatedAt: tx.now });
  } else {
    tx.remove(to);
    tx.copy(from, to);
  }
}

function copyOnto(tx: Transaction, op: CopyOp, source: string, from: ExistingPlace, to: Place, dest: string): void {
  // Merging into a directory above the source can lead back into the source too.
  if (isWithin(to.path, source)) throw invalid("cannot copy onto or into itself", dest);
  if (!exists(to)) tx.copy(from, to);
  else if (from.entry.type === "directory") {
    if (to.entry.type !== "directory") throw new WorkspaceError("ENOTDIR", dest);
    for (const page of tx.tree.pages(from.entry.id)) {
      for (const entry of page) {
        copyOnto(
          tx,
          op,
          source,
          placeOf(from, entry),
          childPlace(tx.tree, to, entry.name),
          childPath(dest, entry.name),
        );
      }
      tx.checkpoint();
    }
  } else if (to.entry.type === "directory") {
    throw new WorkspaceError("EISDIR", dest, { hint: "The destination names the copy itself." });
  } else if (op.overwrite === false) throw alreadyExists(dest);
  else replace(tx, from, to);
}

export function cp(tx: Transaction, paths: Resolver, op: CopyOp, source = paths): void {
  const from = source.existing(op.src, NO_FOLLOW);
  if (from.entry.type === "directory" && !op.recursive) {
    throw new WorkspaceError("EISDIR", op.src, { hint: "Pass recursive: true to copy a directory." });
  }
  copyOnto(tx, op, from.path, from, paths.resolve(op.dest, from.entry.type !== "symlink"), op.dest);
}
