import { compareText, dirname } from "../../fs/paths.ts";
import { isFile, type Signatures } from "./side.ts";

export interface Merge {
  /** Deepest first. An entry whose type changes is removed, then made. */
  removals: string[];
  /** Parents first. */
  writes: string[];
  conflicts: string[];
}

function* parentsOf(path: string): Generator<string> {
  for (let dir = dirname(path); dir !== "/"; dir = dirname(dir)) yield dir;
}

/** `changed`, with what stands in its way: whatever is where its parents should be, and all in a directory it replaces. */
function withObstacles(changed: string[], base: Signatures, from: Signatures, to: Signatures): string[] {
  const made = changed.filter((path) => from.has(path));
  const above = made.flatMap((path) => [...parentsOf(path)]).filter((dir) => to.get(dir) !== "d");
  // Removing a directory is not in conflict with what was added to it.
  const replaced = new Set(changed.filter((path) => (from.get(path) ?? base.get(path)) !== "d"));
  const isReplaced = (dir: string) => replaced.has(dir);
  const below = [...to.keys()].filter((path) => [...parentsOf(path)].some(isReplaced));
  return [...new Set([...changed, ...above, ...below])];
}

/**
 * What to change in `to` so that it gets the changes made in `from` since both were as `base`. What has changed on both
 * sides is a conflict, and is left as it is on each, unless `force` lets `from` win. What has changed only in `to` stays.
 */
export function reconcile(
  base: Signatures,
  from: Signatures,
  to: Signatures,
  ignoredInTo: string[],
  options: { wants(path: string): boolean; force: boolean },
): Merge {
  const news = [...new Set([...from.keys(), ...to.keys()])].filter(
    (path) => from.get(path) !== to.get(path) && from.get(path) !== base.get(path) && options.wants(path),
  );
  const changed = (options.force ? withObstacles(news, base, from, to) : news).sort(compareText);
  const conflicts = new Set(options.force ? [] : changed.filter((path) => to.get(path) !== base.get(path)));
  const taken = new Set(changed.filter((path) => !conflicts.has(path)));

  // A directory cannot go while something in it stays.
  for (const staying of [...ignoredInTo, ...[...to.keys()].filter((path) => !taken.has(path) || from.has(path))]) {
    for (const dir of parentsOf(staying)) if (taken.delete(dir) && from.has(dir)) conflicts.add(dir);
  }
  // Nor can anything be put in the place of what is ignored, or below what is not going to be a directory.
  const ignored = new Set(ignoredInTo);
  const isNoDirectory = (dir: string) => ignored.has(dir) || (!taken.has(dir) && (to.get(dir) ?? "d") !== "d");
  for (const path of taken) {
    const isBlocked = from.has(path) && (ignored.has(path) || [...parentsOf(path)].some(isNoDirectory));
    if (isBlocked && taken.delete(path)) conflicts.add(path);
  }
  const paths = [...taken];
  return {
    removals: paths.filter((path) => to.has(path) && !(isFile(from.get(path)) && isFile(to.get(path)))).reverse(),
    writes: paths.filter((path) => from.has(path)),
    conflicts: [...conflicts].sort(compareText),
  };
}
