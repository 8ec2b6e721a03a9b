import { KiB, MiB } from "../fs/limits.ts";
import { basename, compareText, dirname, splitPath } from "../fs/paths.ts";
import type { Commit } from "../store/commit/journal.ts";
import type { ChangedNames } from "../store/past/entry-locator.ts";
import { directoriesChangedSince } from "../store/past/past-tree.ts";
import type { Store } from "../store/store.ts";
import type { Entry } from "../store/tree/entry.ts";
import type { Tree } from "../store/tree/tree.ts";

/** Following one change takes as long as SQLite takes to pass over this many entries. */
const ENTRIES_PER_CHANGE = 50;
const BYTES_PER_CHANGE = 128;
/** This much is quick in a tree of any size. */
const AT_LEAST_BYTES = 128 * KiB;
const AT_MOST_BYTES = MiB;

/** A name at or below which something changed. */
interface Trail {
  readonly below: Map<string, Trail>;
  /** It came with all that it holds, which the journal does not list. */
  isNew: boolean;
}

const newTrail = (isNew = false): Trail => ({ below: new Map(), isNew });

/** The trails that `commits` leave, under the paths that the last of them leaves. */
function trailsOf(commits: Iterable<Commit>): Trail {
  const root = newTrail();
  const reach = (path: string) => {
    let [trail, isInNew] = [root, false];
    for (const name of splitPath(path)) {
      isInNew ||= trail.isNew;
      const next = trail.below.get(name) ?? newTrail();
      trail.below.set(name, next);
      trail = next;
    }
    return { trail, isInNew };
  };
  const replace = (path: string, trail: Trail) => reach(dirname(path)).trail.below.set(basename(path), trail);
  for (const { changes } of commits) {
    for (const { type, path, movedFrom } of changes) {
      // What was below a deleted path stays, since a move is a deletion and then a creation.
      if (type !== "create") reach(path);
      else if (movedFrom === undefined) replace(path, newTrail(true));
      else {
        const { trail, isInNew } = reach(movedFrom);
        trail.isNew ||= isInNew;
        replace(movedFrom, newTrail());
        replace(path, trail);
      }
    }
  }
  return root;
}

/** Gives up once it has read more than `most` entries of new directories. */
function namesByDirectory(tree: Tree, root: Trail, most: number): ChangedNames | undefined {
  const names = new Map<number, string[] | undefined>();
  const pending: [Entry, Trail][] = [[tree.root(), root]];
  let read = 0;
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [{ id }, trail] = next;
    names.set(id, trail.isNew ? undefined : [...trail.below.keys()].sort(compareText));
    if (trail.isNew) {
      // A restore brings directories back under their old ids, with what they held at any time.
      for (const page of tree.pages(id, [])) {
        read += 1 + page.length;
        if (read > most) return undefined;
        for (const entry of page) if (entry.type === "directory") pending.push([entry, trail]);
      }
    } else {
      for (const [name, below] of trail.below) {
        const entry = below.isNew || below.below.size > 0 ? tree.child(id, name) : undefined;
        if (entry?.type === "directory") pending.push([entry, below]);
      }
    }
  }
  return (dir) => (names.has(dir) ? names.get(dir) : []);
}

/**
 * Where `tree`, which is the workspace at `rev`, may differ from an earlier snapshot. The journal tells that in time that
 * follows the change. If it has lost a commit, or the change is much of the tree, SQLite looks at every entry instead.
 */
export function changedNames(
  store: Store,
  since: { stamp: number; rev: number },
  tree: Tree,
  rev: number,
): ChangedNames {
  const worthReading = (store.head.totals.files / ENTRIES_PER_CHANGE) * BYTES_PER_CHANGE;
  const maxBytes = Math.min(Math.max(worthReading, AT_LEAST_BYTES), AT_MOST_BYTES);
  const commits = store.journal.between(since.rev, rev, maxBytes);
  const names = commits && namesByDirectory(tree, trailsOf(commits), maxBytes / BYTES_PER_CHANGE);
  if (names) return names;
  const changed = directoriesChangedSince(store.db, tree, since.stamp);
  return (dir) => (changed.has(dir) ? undefined : []);
}
