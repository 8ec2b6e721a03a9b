import { isOpList, isWrite, pathOfOp } from "../../fs/arguments.ts";
import { hasCode, WorkspaceError } from "../../fs/errors.ts";
import { dirname, normalizePath } from "../../fs/paths.ts";
import { cancelUnread } from "../../fs/streams.ts";
import type { BatchOp, BatchOps, BatchOptions, BatchResult, WorkspaceFs } from "../../fs/types.ts";
import type { Transfer } from "../tree-copy.ts";
import { BatchRoute } from "./batch-route.ts";
import { climbsOut, type Mount, type MountTable } from "./table.ts";
import { transferAcross } from "./transfer.ts";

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

function innerTarget(table: MountTable, mount: Mount, path: string, target: string): string {
  const absolute = target.startsWith("/");
  const end = normalizePath(absolute ? target : `${dirname(path)}/${target}`);
  const climbs = !absolute && mount.point !== "/" && climbsOut(dirname(mount.inner(path)), target);
  if (climbs || table.mountOf(end) !== mount) {
    throw new WorkspaceError("EXDEV", path, { reason: `a link cannot lead out of its mount, to ${end}` });
  }
  return absolute && mount.point !== "/" ? mount.inner(end) : target;
}

function crosses(table: MountTable, { src, dest }: Transfer): boolean {
  return table.mountOf(src) !== table.mountOf(dest) || table.below(src).length > 0 || table.below(dest).length > 0;
}

function innerOp(table: MountTable, mount: Mount, op: BatchOp): BatchOp {
  assertLeavesPoints(table, op);
  const path = pathOfOp(op);
  if (table.writableMountOf(path) !== mount || ("dest" in op && crosses(table, op))) throw spans(path);
  if ("dest" in op) return { ...op, src: mount.inner(op.src), dest: mount.inner(op.dest) };
  if (op.op === "symlink")
    return { ...op, path: mount.inner(path), target: innerTarget(table, mount, path, op.target) };
  return { ...op, path: mount.inner(path) };
}

/** The first op chooses the filesystem. A later one for another fails the iterable, and with it the whole batch. */
async function commitStreamed(table: MountTable, ops: AsyncIterable<BatchOp>, options?: BatchOptions) {
  const iterator = ops[Symbol.asyncIterator]();
  let next = await iterator.next();
  // Raised on this side, so its path is an outer one already.
  let failure: unknown;
  async function* inner(mount: Mount): AsyncGenerator<BatchOp> {
    try {
      for (; !next.done; next = await iterator.next()) yield innerOp(table, mount, next.value);
    } catch (error) {
      failure = error;
      throw error;
    }
  }
  try {
    if (next.done) return { rev: 0, versions: {} };
    const mount = table.writableMountOf(pathOfOp(next.value));
    return await mount.commit((fs) => fs.batch(inner(mount), options));
  } catch (error) {
    if (!next.done && "content" in next.value) cancelUnread(next.value.content);
    await iterator.return?.();
    throw failure ?? error;
  }
}

async function commitList(table: MountTable, whole: WorkspaceFs, ops: readonly BatchOp[], options?: BatchOptions) {
  const needed = ops.filter((op) => !table.makesFixed(op));
  const [first] = needed;
  if (!first) return { rev: 0, versions: {} };
  assertLeavesPoints(table, first);
  if (needed.length === 1 && "dest" in first && crosses(table, first))
    return transferAcross(table, whole, first, options);
  const mount = table.writableMountOf(pathOfOp(first));
  const inner = needed.map((op) => innerOp(table, mount, op));
  return mount.commit((fs) => fs.batch(inner, options));
}

/** Whether an attempt at the paths as they are written can be repeated, and costs nothing if it fails. */
function mayTryAsWritten(table: MountTable, op: BatchOp): boolean {
  return "dest" in op ? !crosses(table, op) : !(isWrite(op) && op.content instanceof ReadableStream);
}

/** Sends checked ops to the one filesystem that they concern. Only a lone `cp` or `mv` may concern two. */
export async function mountBatch(
  table: MountTable,
  whole: WorkspaceFs,
  ops: BatchOps,
  options?: BatchOptions,
): Promise<BatchResult> {
  const route = new BatchRoute(table);
  if (!isOpList(ops)) return route.asAsked(commitStreamed(table, route.follow(ops), options));
  if (!table.hasShadows) return commitList(table, whole, ops, options);
  // Few paths lead from one part into another, and this way small writes commit in the order in which they were called.
  let refusal: unknown;
  if (ops.every((op) => mayTryAsWritten(table, op))) {
    try {
      return await commitList(table, whole, ops, options);
    } catch (error) {
      if (!hasCode(error, "EXDEV", "EROFS", "ENOTSUP")) throw error;
      refusal = error;
    }
  }
  const routed: BatchOp[] = [];
  for await (const op of route.follow(ops)) routed.push(op);
  if (refusal && !route.isRedirected) throw refusal;
  return route.asAsked(commitList(table, whole, routed, options));
}
