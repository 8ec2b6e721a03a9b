import { MiB } from "../fs/limits.ts";
import type { BatchOp, FileInfo } from "../fs/types.ts";
import { inParallel } from "../platform/parallel.ts";
import { pathIn, type Side, type Step } from "./plan.ts";
import { type Progress, tracked } from "./progress.ts";

/** Small files share a request and a commit. */
const GROUP_BYTES = 8 * MiB;
const GROUP_STEPS = 200;

export function bytesOf({ action, from }: Step): number {
  return action === "create" || action === "update" ? (from?.size ?? 0) : 0;
}

function* groupsOf(steps: readonly Step[]): Generator<Step[]> {
  let [group, bytes]: [Step[], number] = [[], 0];
  for (const step of steps) {
    if (group.length > 0 && (group.length === GROUP_STEPS || bytes + bytesOf(step) > GROUP_BYTES)) {
      yield group;
      [group, bytes] = [[], 0];
    }
    group.push(step);
    bytes += bytesOf(step);
  }
  if (group.length > 0) yield group;
}

/** Each op names the version that was planned against, so a file that someone changed meanwhile is never overwritten. */
async function opsFor(source: Side, dest: Side, step: Step, progress: Progress): Promise<BatchOp[]> {
  const { action, to } = step;
  const path = pathIn(dest, step.path);
  // Removing its entries changes a real directory's version; being empty is its guard.
  const removal: BatchOp = { op: "rm", path, ifVersion: to?.type === "directory" ? undefined : to?.version };
  if (action === "delete") return [removal];
  const { type, size, target = "", updatedAt: mtime, ...from } = step.from as FileInfo;
  const mode = from.mode & 0o777;
  if (action === "chmod") return [{ op: "chmod", path, mode }];
  // A directory that its owner cannot enter could not be filled.
  if (type === "directory") return [{ op: "mkdir", path, recursive: true, mode: mode | 0o700 }];
  if (type === "symlink") return [...(to ? [removal] : []), { op: "symlink", path, target }];

  const stream = await tracked(source.fs, from.path, progress);
  const content = size <= GROUP_BYTES ? await new Response(stream).arrayBuffer() : stream;
  const write = { op: "write", path, content, mode, mtime } as const;
  return to?.type === "file"
    ? [{ ...write, ifVersion: to.version }]
    : [...(to ? [removal] : []), { ...write, ifVersion: null }];
}

export async function transfer(source: Side, dest: Side, steps: readonly Step[], progress: Progress): Promise<void> {
  for (const group of groupsOf(steps)) {
    const ops = new Map<Step, BatchOp[]>();
    await inParallel(group, async (step) => void ops.set(step, await opsFor(source, dest, step, progress)));
    await dest.fs.batch(group.flatMap((step) => ops.get(step) ?? []));
  }
}
