import type { Transfer } from "../compose/tree-copy.ts";
import type { BatchResult } from "../fs/types.ts";
import { formatStamp } from "../store/stamps.ts";
import { checkTree } from "../store/tree/place.ts";
import { FOLLOW, NO_FOLLOW } from "../store/tree/resolver.ts";
import { type Access, resolverFor } from "./access.ts";
import { resolverForWriting } from "./apply.ts";
import { cp } from "./cp.ts";
import { mv } from "./mv.ts";
import { runWrite } from "./run-write.ts";

/** Whether one commit, which has one actor and one rule, can speak for both. */
export function canTransfer(from: Access, to: Access, { op }: Transfer): boolean {
  if (from.store !== to.store || from.fork?.id !== to.fork?.id || from.tree || to.rule) return false;
  return op === "cp" || (from.actor === to.actor && !from.readonly);
}

/** Copies or moves from one view to another of the same workspace, in one commit that moves no bytes. */
export function transfer(from: Access, to: Access, op: Transfer, message: string | undefined): Promise<BatchResult> {
  return runWrite(
    to,
    op.dest,
    (tx) => {
      const [paths, source] = [resolverForWriting(tx, to), resolverFor(from)];
      if (op.op === "mv") checkTree(from.rule, "remove", tx.tree, source.existing(op.src, NO_FOLLOW));
      (op.op === "mv" ? mv : cp)(tx, paths, op, source);
      const { version } = resolverFor(to).existing(op.dest, FOLLOW).entry;
      return { rev: tx.rev, versions: { [op.dest]: formatStamp(version) } };
    },
    message,
  );
}
