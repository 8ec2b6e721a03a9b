import { isWithin } from "../../fs/paths.ts";
import { formatStamp } from "../stamps.ts";
import type { Entry } from "./entry.ts";
import { ancestorsOf, type Occupied, type Place } from "./place.ts";

// A link made through a view carries a fence: a token that the view's root directory carries too. For every reader,
// the link resolves as if that directory were the root. A directory that is moved or copied out of the view takes the
// token along, so its links still work among themselves and still cannot leave: the outermost one stands in as the root.

/** The token of the view whose root is `dir`. */
export function fenceAt(dir: Entry): string {
  return formatStamp(dir.id);
}

export function fencesOf(entry: Entry | undefined): string[] {
  return entry?.fences?.split(" ") ?? [];
}

export function withFences(entry: Entry, added: readonly string[]): Entry["fences"] {
  return [...new Set([...fencesOf(entry), ...added])].join(" ") || null;
}

/** The directory that a link cannot leave; `undefined` if the link was taken out of it alone, and leads nowhere. */
export function enclosureOf(link: Occupied): Place | undefined {
  const { fences } = link.entry;
  const ancestors = ancestorsOf(link);
  if (fences === null) return ancestors.at(-1);
  const fenced = ancestors.filter((dir) => fencesOf(dir.entry).includes(fences));
  // The view's root may have been moved into a directory that once left it.
  return fenced.find((dir) => dir.entry && fenceAt(dir.entry) === fences) ?? fenced.at(-1);
}

/** The fences of `from` once it is moved or copied to `to`. */
export function fencesAfterMove(from: Occupied, to: Place): Entry["fences"] {
  if (from.entry.type !== "directory") return from.entry.fences;
  const left = ancestorsOf(from).filter((dir) => !isWithin(to.path, dir.path));
  return withFences(
    from.entry,
    left.flatMap((dir) => fencesOf(dir.entry)),
  );
}
