import { hasCode, type WorkspaceError } from "../../fs/errors.ts";
import { dirname } from "../../fs/paths.ts";
import type { Step } from "./plan.ts";

/** Each step that was tried, with its error if it failed. */
export type Outcomes = Map<Step, WorkspaceError | undefined>;

/** Many disks take names that differ only in case, or in how an accent is stored, for the same name. */
function folded(path: string): string {
  return path.normalize().toLowerCase();
}

function lacksRoom(error: unknown): boolean {
  return hasCode(error, "ENOSPC", "EDQUOT");
}

/**
 * Has `apply` make the steps, and deletes only once all else has arrived: after a rename, what is to be deleted may be the
 * last good copy of a file that failed. A deletion comes sooner only if its path or its room is needed.
 */
export async function deletingLast(
  steps: readonly Step[],
  apply: (steps: readonly Step[], outcomes: Outcomes) => Promise<void>,
): Promise<Outcomes> {
  const created = new Set(steps.filter(({ action }) => action === "create").map(({ path }) => folded(path)));
  const isInTheWay = (path: string): boolean => path !== "/" && (created.has(path) || isInTheWay(dirname(path)));
  const last = new Set(steps.filter(({ action, path }) => action === "delete" && !isInTheWay(folded(path))));
  const first = steps.filter((step) => !last.has(step));
  const outcomes: Outcomes = new Map();
  const mayDelete = () => last.size > 0 && [...outcomes.values()].every((error) => !error || lacksRoom(error));
  try {
    await apply(first, outcomes);
  } catch (error) {
    if (!lacksRoom(error) || !mayDelete()) throw error;
  }
  if (!mayDelete()) return outcomes;
  await apply([...last, ...first.filter((step) => !outcomes.has(step) || outcomes.get(step))], outcomes);
  return outcomes;
}
