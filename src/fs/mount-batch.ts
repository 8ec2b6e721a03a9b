import { isOpList, pathOfOp } from "./arguments.ts";
import { chunksOf, streamOf } from "./bytes.ts";
import { hasCode, invalid, toWorkspaceError, WorkspaceError } from "./errors.ts";
import { climbsOut, type MountTable, type Part } from "./mount-table.ts";
import { dirname, isWithin, normalizePath, rebase } from "./paths.ts";
import { copyOps, type Plan, planTransfer, removalOps, type Transfer } from "./tree-copy.ts";
import type { BatchOp, BatchOps, BatchOptions, BatchResult, WorkspaceFs } from "./types.ts";

function spans(path: string): WorkspaceError {
  const hint = "Use one batch for each mount, and cp or mv by itself between them.";
  return new WorkspaceError("EXDEV", path, { hint });
}

/** Refuses an op that would remove, move or replace a mount point or a directory above one. */
function assertLeavesPoints(table: MountTable, op: BatchOp): void {
  const path = pathOfOp(op);
  const taken = op.op === "mv" ? [op.src, op.dest] : op.op === "rm" ? [path] : [];
  const point = taken.find((each) => table.fixed.has(each));
  if (point) throw new WorkspaceError("EPERM", point, { reason: "a mount point cannot be removed or moved" });
  if (!table.fixed.has(path)) return;
  if (op.op === "write" || op.op === "append" || op.op === "unlink") throw new WorkspaceError("EISDIR", path);
  if (op.op === "symlink" || (op.op === "mkdir" && !op.recursive)) throw new WorkspaceError("EEXIST", path);
}

function innerTarget(table: MountTable, part: Part, path: string, target: string): string {
  const absolute = target.startsWith("/");
  const end = normalizePath(absolute ? target : `${dirname(path)}/${target}`);
  const climbs = !absolute && part.point !== "/" && climbsOut(dirname(part.inner(path)), target);
  if (climbs || table.partOf(end) !== part) {
    throw new WorkspaceError("EXDEV", path, { reason: `a link cannot lead out of its mount, to ${end}` });
  }
  return absolute && part.point !== "/" ? part.inner(end) : target;
}

function crosses(table: MountTable, { src, dest }: Transfer): boolean {
  return table.partOf(src) !== table.partOf(dest) || table.below(src).length > 0 || table.below(dest).length > 0;
}

function innerOp(table: MountTable, part: Part, op: BatchOp): BatchOp {
  assertLeavesPoints(table, op);
  const path = pathOfOp(op);
  if (table.writablePartOf(path) !== part || ("dest" in op && crosses(table, op))) throw spans(path);
  if ("dest" in op) return { ...op, src: part.inner(op.src), dest: part.inner(op.dest) };
  if (op.op === "symlink") return { ...op, path: part.inner(path), target: innerTarget(table, part, path, op.target) };
  return { ...op, path: part.inner(path) };
}

async function commit(part: Part, ops: BatchOps, options?: BatchOptions): Promise<BatchResult> {
  const { rev, versions } = await part.ask((fs) => fs.batch(ops, options));
  return { rev, versions: Object.fromEntries(Object.entries(versions).map(([path, v]) => [part.outer(path), v])) };
}

/** The first op chooses the filesystem. A later one for another fails the iterable, and with it the whole batch. */
async function commitStreamed(table: MountTable, ops: AsyncIterable<BatchOp>, options?: BatchOptions) {
  const iterator = ops[Symbol.asyncIterator]();
  let next = await iterator.next();
  // Raised on this side, so its path is an outer one already.
  let failure: unknown;
  async function* inner(part: Part): AsyncGenerator<BatchOp> {
    try {
      for (; !next.done; next = await iterator.next()) yield innerOp(table, part, next.value);
    } catch (error) {
      failure = error;
      throw error;
    }
  }
  try {
    if (next.done) return { rev: 0, versions: {} };
    const part = table.writablePartOf(pathOfOp(next.value));
    return await commit(part, inner(part), options);
  } catch (error) {
    const unread = !next.done && "content" in next.value && next.value.content;
    if (unread instanceof ReadableStream && !unread.locked) unread.cancel().catch(() => {});
    await iterator.return?.();
    throw failure ?? error;
  }
}

/** An absolute link into the copied tree cannot lead back to the old mount, so it leads into the copy. */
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

async function transfer(table: MountTable, whole: WorkspaceFs, op: Transfer, options?: BatchOptions) {
  assertLeavesPoints(table, op);
  const plan = await planTransfer(whole, op);
  if (isWithin(op.dest, op.src)) throw invalid("cannot copy onto or into itself", op.dest);
  if (op.op === "mv") {
    // Changes nothing, but a read-only filesystem refuses it.
    const source = table.writablePartOf(op.src);
    await commit(source, [{ op: "mkdir", path: dirname(source.inner(op.src)), recursive: true }]).catch((error) => {
      throw hasCode(error, "EROFS") ? new WorkspaceError("EROFS", op.src, { hint: "Copy it instead." }) : error;
    });
  }
  const result = await copy(whole, op, relinked(plan, op), options);
  if (op.op === "mv") await removeSource(whole, op, plan, options);
  return result;
}

/** Sends checked ops to the one filesystem that they concern. Only a lone `cp` or `mv` may concern two. */
export async function mountBatch(
  table: MountTable,
  whole: WorkspaceFs,
  ops: BatchOps,
  options?: BatchOptions,
): Promise<BatchResult> {
  if (!isOpList(ops)) return commitStreamed(table, ops, options);
  // These directories always exist, even where no filesystem could make them.
  const needed = ops.filter((op) => !(op.op === "mkdir" && op.recursive && table.fixed.has(op.path)));
  const [first] = needed;
  if (!first) return { rev: 0, versions: {} };
  if (needed.length === 1 && "dest" in first && crosses(table, first)) return transfer(table, whole, first, options);
  assertLeavesPoints(table, first);
  const part = table.writablePartOf(pathOfOp(first));
  const inner = needed.map((op) => innerOp(table, part, op));
  return commit(part, inner, options);
}
