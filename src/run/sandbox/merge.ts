import { compareText, dirname } from "../../fs/paths.ts";
import type { Signature, Signatures } from "./side.ts";

export interface Merge {
  /** Deepest first. An entry whose type changes is removed, then made. */
  removals: string[];
  /** Parents first. */
  writes: string[];
  conflicts: string[];
}

const isFile = (signature: Signature | undefined) => signature?.[0] === "f" || signature?.[0] === "x";

function* parentsOf(path: string): Generator<string> {
  for (let dir = dirname(path); dir !== "/"; dir = dirname(dir)) yield dir;
}

/**
 * What to change in `to` so that it gets the changes made in `from` since both were as `base`. What has changed on both
 * sides is a conflict, and is left as it is on each.
 */
export function merge(
  base: Signatures,
  from: Signatures,
  to: Signatures,
  ignoredInTo: string[],
  options: { wants(path: string): boolean; force: boolean },
): Merge {
  const differing = [...new Set([...from.keys(), ...to.keys()])].filter(
    (path) => from.get(path) !== to.get(path) && options.wants(path),
  );
  const changed = differing.filter((path) => options.force || from.get(path) !== base.get(path)).sort(compareText);
  const conflicts = new Set(options.force ? [] : changed.filter((path) => to.get(path) !== base.get(path)));
  const taken = new Set(changed.filter((path) => !conflicts.has(path)));

  // A directory cannot go while something in it stays.
  for (const staying of [...ignoredInTo, ...[...to.keys()].filter((path) => !taken.has(path) || from.has(path))]) {
    for (const dir of parentsOf(staying)) if (taken.delete(dir) && from.has(dir)) conflicts.add(dir);
  }
  // Nor can anything be put below what is not going to be a directory.
  for (const path of taken) {
    const isBlocked =
      from.has(path) && [...parentsOf(path)].some((dir) => !taken.has(dir) && (to.get(dir) ?? "d") !== "d");
    if (isBlocked && taken.delete(path)) conflicts.add(path);
  }
  const paths = [...taken];
  return {
    removals: paths.filter((path) => to.has(path) && !(isFile(from.get(path)) && isFile(to.get(path)))).reverse(),
    writes: paths.filter((path) => from.has(path)),
    conflicts: [...conflicts].sort(compareText),
  };
}
