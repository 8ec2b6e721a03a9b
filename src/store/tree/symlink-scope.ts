import { isWithin } from "../../fs/paths.ts";
import { formatStamp } from "../stamps.ts";
import type { Entry } from "./entry.ts";
import { ancestorsOf, type ExistingPlace, type Place } from "./place.ts";

// A symlink made through a view carries a scope: a token that the view's root directory carries too. For every reader,
// the symlink resolves as if that directory were the root. A directory that is moved or copied out of the view takes the
// token along, so its symlinks still work among themselves and still cannot leave: the outermost one stands in as the root.

/** The token of the view whose root is `dir`. */
export function scopeOfRoot(dir: Entry): string {
  return formatStamp(dir.id);
}

export function scopesOf(entry: Entry | undefined): string[] {
  return entry?.fences?.split(" ") ?? [];
}

export function withScopes(entry: Entry, added: readonly string[]): Entry["fences"] {
  return [...new Set([...scopesOf(entry), ...added])].join(" ") || null;
}

/** The directory that a symlink cannot leave; `undefined` if the symlink was taken out of it alone, and leads nowhere. */
export function scopeRootOf(link: ExistingPlace): Place | undefined {
  const { fences } = link.entry;
  const ancestors = ancestorsOf(link);
  if (fences === null) return ancestors.at(-1);
  const scoped = ancestors.filter((dir) => scopesOf(dir.entry).includes(fences));
  // The view's root may have been moved into a directory that once left it.
  return scoped.find((dir) => dir.entry && scopeOfRoot(dir.entry) === fences) ?? scoped.at(-1);
}

/** The scopes of `from` once it is moved or copied to `to`. */
export function scopesAfterMove(from: ExistingPlace, to: Place): Entry["fences"] {
  if (from.entry.type !== "directory") return from.entry.fences;
  const left = ancestorsOf(from).filter((dir) => !isWithin(to.path, dir.path));
  return withScopes(
    from.entry,
    left.flatMap((dir) => scopesOf(dir.entry)),
  );
}
