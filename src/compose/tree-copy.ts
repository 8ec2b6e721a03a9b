import { WorkspaceError } from "../fs/errors.ts";
import { KiB } from "../fs/limits.ts";
import { Pacer } from "../fs/pace.ts";
import { dirname, rebase } from "../fs/paths.ts";
import type { BatchOp, BatchOptions, BatchResult, CopyOptions, FileInfo, WorkspaceFs } from "../fs/types.ts";

export type Transfer = CopyOptions & { op: "cp" | "mv"; src: string; dest: string };

/** The key of a method that takes from another filesystem without moving bytes, where it can. Not public. */
export const TAKE_FROM = Symbol("take from");

export interface Taker {
  /** `op.src` is a path of `source`. Gives nothing if the two cannot share content. */
  [TAKE_FROM](source: WorkspaceFs, op: Transfer, options?: BatchOptions): Promise<BatchResult> | undefined;
}

/** Each entry to take, and what is now at its destination. */
export type Plan = { from: FileInfo; to: FileInfo | null }[];

// Each comes to tens of milliseconds on a workspace, whose calls never wait and so would let no other request in.
const ENTRIES_BETWEEN_PAUSES = 5000;
const COPIES_BETWEEN_PAUSES = 250;
/** Copying this many bytes takes as long as one more file. */
const BYTES_PER_COPY = 32 * KiB;

/** `top` and all below it, each directory before its entries. Symlinks are not followed. */
export async function* walk(
  fs: WorkspaceFs,
  top: FileInfo,
  pacer = new Pacer(ENTRIES_BETWEEN_PAUSES),
): AsyncGenerator<FileInfo> {
  await pacer.spend();
  yield top;
  if (top.type === "directory") for (const info of await fs.readDir(top.path)) yield* walk(fs, info, pacer);
}

function assertReplaces(from: FileInfo, to: FileInfo, { overwrite }: Transfer): void {
  if (from.type === "directory" && to.type !== "directory") throw new WorkspaceError("ENOTDIR", to.path);
  if (from.type !== "directory" && to.type === "directory") {
    throw new WorkspaceError("EISDIR", to.path, { hint: "The destination names the copy itself." });
  }
  if (overwrite === false && to.type !== "directory") throw new WorkspaceError("EEXIST", to.path);
}

/** Fails if anything at the destination stands in the way. A rename, which takes the top alone, is not `deep`. */
export async function planTransfer(fs: WorkspaceFs, op: Transfer, deep = true): Promise<Plan> {
  const top = await fs.lstat(op.src);
  if (!top) throw new WorkspaceError("ENOENT", op.src);
  if (op.op === "cp" && top.type === "directory" && !op.recursive) {
    throw new WorkspaceError("EISDIR", op.src, { hint: "Pass recursive: true to copy a directory." });
  }
  const plan: Plan = [];
  const merged = new Set<string>();
  for await (const from of deep ? walk(fs, top) : [top]) {
    const dest = rebase(from.path, op.src, op.dest);
    const follows = from === top && op.op === "cp" && from.type !== "symlink";
    const to = from === top || merged.has(dirname(dest)) ? await (follows ? fs.stat(dest) : fs.lstat(dest)) : null;
    if (to) assertReplaces(from, to, op);
    if (to?.type === "directory") {
      if (op.op === "mv" && op.overwrite === false) throw new WorkspaceError("EEXIST", dest);
      if (op.op === "mv" && (await fs.readDir(dest, { limit: 1 })).length > 0) {
        throw new WorkspaceError("ENOTEMPTY", dest);
      }
      merged.add(dest);
    }
    plan.push({ from, to });
  }
  return plan;
}

/** The ops that make the copy. Each file is opened only when its op is asked for. */
export async function* copyOps(
  fs: Pick<WorkspaceFs, "readFileStream" | "readlink">,
  op: Transfer,
  plan: Plan,
): AsyncGenerator<BatchOp> {
  const pacer = new Pacer(COPIES_BETWEEN_PAUSES);
  for (const { from, to } of plan) {
    await pacer.spend(1 + from.size / BYTES_PER_COPY);
    const path = rebase(from.path, op.src, op.dest);
    const { mode, mimeType, metadata = {}, updatedAt: mtime } = from;
    if (to && (to.type === "symlink" || from.type === "symlink")) yield { op: "rm", path, ifVersion: to.version };
    if (from.type === "symlink") yield { op: "symlink", path, target: from.target ?? (await fs.readlink(from.path)) };
    else if (from.type === "file") {
      const content = await fs.readFileStream(from.path);
      if (!content) throw new WorkspaceError("ENOENT", from.path);
      // A directory moves only to where nothing is, so a file that is there by now is someone else's new work.
      const overwrite = op.op === "mv" && from.path !== op.src ? false : op.overwrite;
      yield { op: "write", path, content, mode, mimeType, metadata, mtime, overwrite, groupMode: op.groupMode };
    } else if (!to) yield { op: "mkdir", path, mode, recursive: true };
  }
  // Last, because on a real disk a new entry moves its directory's time on.
  for (const { from, to } of plan) {
    if (from.type !== "directory" || to) continue;
    yield { op: "utimes", path: rebase(from.path, op.src, op.dest), mtime: from.updatedAt };
  }
}

/** The ops that remove just what was planned. They fail on an entry written or added since. */
export function removalOps(plan: Plan): BatchOp[] {
  const parents = new Set(plan.map(({ from }) => dirname(from.path)));
  // Removing its entries may change a directory's version; their guards stand for it.
  const removal = ({ path, version }: FileInfo): BatchOp =>
    parents.has(path) ? { op: "rm", path } : { op: "rm", path, ifVersion: version };
  return plan.map(({ from }) => removal(from)).reverse();
}
