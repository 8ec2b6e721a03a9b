import { hasCode, type WorkspaceError } from "../../fs/errors.ts";
import type { BatchOp, Content, FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { isRequestFailure } from "../../rpc/connection.ts";
import type { RemoteFs } from "../../rpc/remote-fs.ts";
import { type Change, commitInGroups, type LazyContent } from "../../rpc/transfer/commit-groups.ts";
import { interruptibly } from "../interrupt.ts";
import { counted, type Progress, tracked } from "../progress.ts";
import { deletingLast, type Outcomes } from "./deletions.ts";
import type { Step } from "./plan.ts";
import { pathIn, type Side } from "./sides.ts";

type StepChange = Change & { step: Step };
type FileStep = Step & { from: FileInfo };

function movesContent(step: Step): step is FileStep {
  return step.from?.type === "file" && step.action !== "chmod";
}

export function bytesOf(step: Step): number {
  return movesContent(step) ? step.from.size : 0;
}

/** Each op names the version that was planned against, so a file that someone changed meanwhile is never overwritten. */
function opsFor({ action, from, to }: Step, path: string, content: Content): BatchOp[] {
  // Removing its entries changes a real directory's version; being empty is its guard.
  const removal: BatchOp = { op: "rm", path, ifVersion: to?.type === "directory" ? undefined : to?.version };
  if (!from) return [removal];
  const { type, target = "", updatedAt: mtime } = from;
  const mode = from.mode & 0o777;
  if (action === "chmod") return [{ op: "chmod", path, mode }];
  // A directory that its owner cannot enter could not be filled.
  if (type === "directory") return [{ op: "mkdir", path, recursive: true, mode: mode | 0o700 }];
  if (type === "symlink") return [...(to ? [removal] : []), { op: "symlink", path, target }];

  const write = { op: "write", path, content, mode, mtime } as const;
  return to?.type === "file"
    ? [{ ...write, ifVersion: to.version }]
    : [...(to ? [removal] : []), { ...write, ifVersion: null }];
}

function changeOf(dest: Side, step: Step, content?: LazyContent): StepChange {
  const path = pathIn(dest, step.path);
  const ops = (content: Content) => opsFor(step, path, content);
  return { step, path, content, size: bytesOf(step), isRemoval: step.action === "delete", ops };
}

export function send(folder: WorkspaceFs, dest: Side, steps: readonly Step[], progress: Progress): Promise<Outcomes> {
  const contentOf = (step: Step) => (movesContent(step) ? () => tracked(folder, step.from.path, progress) : undefined);
  const apply = (steps: readonly Step[], outcomes: Outcomes) =>
    commitInGroups(
      steps.map((step) => changeOf(dest, step, contentOf(step))),
      {
        commit: (ops) => dest.fs.batch(ops),
        isFatal: isRequestFailure,
        onSettled: ({ step }, error) => outcomes.set(step, error),
      },
    );
  return progress.during(() => deletingLast(steps, apply));
}

export function receive(client: RemoteFs, dest: Side, steps: readonly Step[], progress: Progress): Promise<Outcomes> {
  async function* changes(steps: readonly Step[], outcomes: Outcomes, signal: AbortSignal): AsyncGenerator<StepChange> {
    for (const step of steps) if (!movesContent(step)) yield changeOf(dest, step);
    const files = steps.filter(movesContent);
    const pending = files.values();
    // Each file is either given or reported, in the order in which they were asked for.
    const onError = (error: WorkspaceError) => outcomes.set(pending.next().value as Step, error);
    const wanted = files.map(({ from }) => from);
    for await (const { content } of client.download(wanted, { signal, onError })) {
      yield changeOf(dest, pending.next().value as Step, content && counted(content, progress));
    }
  }

  return interruptibly((signal) => {
    const apply = (steps: readonly Step[], outcomes: Outcomes) =>
      commitInGroups(changes(steps, outcomes, signal), {
        signal,
        commit: (ops) => dest.fs.batch(ops),
        isFatal: (error) => hasCode(error, "ENOSPC", "EROFS"),
        onSettled: ({ step }, error) => outcomes.set(step, error),
      });
    return progress.during(() => deletingLast(steps, apply));
  });
}
