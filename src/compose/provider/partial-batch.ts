import { pathOfOp } from "../../fs/arguments.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { dirname } from "../../fs/paths.ts";
import type { BatchOp } from "../../fs/types.ts";

// A batch that cannot be undone is checked beforehand where it can be, and says so when it has stopped halfway.

function* withParents(path: string): Generator<string> {
  for (let at = path; at !== "/"; at = dirname(at)) yield at;
}

/** The `ifVersion` of each op whose path no earlier op can have changed. */
export function* earlyChecks(ops: readonly BatchOp[]): Generator<BatchOp> {
  const changed = new Set<string>();
  const holdingChanges = new Set<string>();
  for (const op of ops) {
    const path = pathOfOp(op);
    const isUntouched = !holdingChanges.has(path) && ![...withParents(path)].some((each) => changed.has(each));
    if (isUntouched && "ifVersion" in op && op.ifVersion !== undefined)
      yield { op: "check", path, ifVersion: op.ifVersion };
    if (op.op === "check") continue;
    for (const each of op.op === "mv" ? [op.src, path] : [path]) {
      changed.add(each);
      for (const dir of withParents(each)) holdingChanges.add(dir);
    }
  }
}

/** `ESTALE` tells a caller to try again, which would make the earlier changes twice. */
export function stoppedHalfway(cause: WorkspaceError, made: number): WorkspaceError {
  return new WorkspaceError(cause.code === "ESTALE" ? "EIO" : cause.code, cause.path, {
    reason: `${cause.reason}; the batch stopped after ${made} of its changes`,
    hint: "This filesystem cannot undo them.",
    cause,
  });
}
