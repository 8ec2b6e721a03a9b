import { hasCode, invalid, toWorkspaceError, WorkspaceError } from "../../fs/errors.ts";
import { dirname, isWithin, rebase } from "../../fs/paths.ts";
import { chunksOf, streamOf } from "../../fs/streams.ts";
import type { BatchOp, BatchOptions, BatchResult, WorkspaceFs } from "../../fs/types.ts";
import { copyOps, type Plan, planTransfer, removalOps, TAKE_FROM, type Taker, type Transfer } from "../tree-copy.ts";
import type { MountTable } from "./table.ts";

/** An absolute symlink into the copied tree cannot lead back to the old mount, so it leads into the copy. */
function relinked(plan: Plan, { src, dest }: Transfer): Plan {
  return plan.map(({ from, to }) => {
    const { target } = from;
    return { to, from: target && isWithin(target, src) ? { ...from, target: rebase(target, src, dest) } : from };
  });
}

async function copy(whole: WorkspaceFs, op: Transfer, plan: Plan, options?: BatchOptions): Promise<BatchResult> {
  // The destination would tell a failed read as its own, under the wrong mount point.
  let failure: unknown;
  async function* contentOf(path: string): AsyncGenerator<Uint8Array> {
    try {
      const stream = await whole.readFileStream(path);
      if (!stream) throw new WorkspaceError("ENOENT", path);
      yield* chunksOf(stream);
    } catch (error) {
      failure = error;
      throw error;
    }
  }
  const source = {
    readFileStream: async (path: string) => streamOf(contentOf(path)),
    readlink: (path: string) => whole.readlink(path),
  };
  const ops = copyOps(source, op, plan);
  // One entry goes as a list, which a filesystem without atomic batches can take too.
  const list: BatchOp[] = [];
  if (plan.length === 1) for await (const each of ops) list.push(each);
  return whole.batch(plan.length === 1 ? list : ops, options).catch((error) => Promise.reject(failure ?? error));
}

async function removeSource(whole: WorkspaceFs, op: Transfer, plan: Plan, options?: BatchOptions): Promise<void> {
  const ops = removalOps(plan);
  try {
    await whole.batch(ops, options).catch(async (error) => {
      if (!hasCode(error, "ENOTSUP")) throw error;
      // Each removal carries its own guard, so one at a time loses nothing either.
      for (const each of ops) await whole.batch([each], options);
    });
  } catch (cause) {
    const { code, path, reason } = toWorkspaceError(cause, op.src);
    const hint = `Nothing is lost: ${op.dest} holds the copy, and ${op.src} any later change.`;
    throw new WorkspaceError(code, path, { reason: `copied, but the source was kept (${reason})`, hint, cause });
  }
}

/** Two views of one workspace need move no bytes. Symlinks take the long way, which checks and rewrites each. */
function withinWorkspace(table: MountTable, op: Transfer, plan: Plan, options?: BatchOptions) {
  const [from, to] = [table.mountOf(op.src), table.writableMountOf(op.dest)];
  const isPlain = plan.every((step) => step.from.type !== "symlink" && step.to?.type !== "symlink");
  if (!from || !isPlain || table.below(op.src).length + table.below(op.dest).length > 0) return undefined;
  const inner = { ...op, src: from.inner(op.src), dest: to.inner(op.dest) };
  const taking = (to.shadowed as Partial<Taker>)[TAKE_FROM]?.(from.shadowed, inner, options);
  return taking && to.commit(() => taking);
}

/** A `cp` or `mv` that concerns more than one filesystem. */
export async function transferAcross(table: MountTable, whole: WorkspaceFs, op: Transfer, options?: BatchOptions) {
  const plan = await planTransfer(whole, op);
  if (isWithin(op.dest, op.src)) throw invalid("cannot copy onto or into itself", op.dest);
  const shortcut = withinWorkspace(table, op, plan, options);
  if (shortcut) return shortcut;
  if (op.op === "mv") {
    // Changes nothing, but a read-only filesystem refuses it.
    const source = table.writableMountOf(op.src);
    await source
      .ask((fs) => fs.mkdir(dirname(source.inner(op.src)), { recursive: true }))
      .catch((error) => {
        throw hasCode(error, "EROFS") ? new WorkspaceError("EROFS", op.src, { hint: "Copy it instead." }) : error;
      });
  }
  const result = await copy(whole, op, relinked(plan, op), options);
  if (op.op === "mv") await removeSource(whole, op, plan, options);
  return result;
}
