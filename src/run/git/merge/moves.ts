import { changesBetween } from "../diff/changes.ts";
import { withRenames } from "../diff/renames.ts";
import { hashBlob } from "../repo/objects.ts";
import type { Repository } from "../repo/repository.ts";
import { type Files, parentsOf } from "../repo/trees.ts";

/** What one side of a merge moved, each from its old path to its new one. */
export interface Moves {
  files: Map<string, string>;
  /** Directories that are gone, to where most of their files went. A path here ends in a slash, or is empty. */
  dirs: Map<string, string>;
}

export const dirOf = (filepath: string) => filepath.slice(0, filepath.lastIndexOf("/") + 1);

function movedDirs(files: Moves["files"], side: Files): Moves["dirs"] {
  const remaining = new Set([...side.keys()].flatMap(parentsOf).map((dir) => `${dir}/`));
  const votes: { from: string; to: string }[] = [];
  for (const [oldPath, newPath] of files) {
    // `a/x/f` going to `b/x/f` says that `a/x` went to `b/x`, and also that `a` went to `b`.
    for (let [from, to] = [dirOf(oldPath), dirOf(newPath)]; from && !remaining.has(from); ) {
      votes.push({ from, to });
      const [fromAbove, toAbove] = [dirOf(from.slice(0, -1)), dirOf(to.slice(0, -1))];
      if (from.slice(fromAbove.length) !== to.slice(toAbove.length)) break;
      [from, to] = [fromAbove, toAbove];
    }
  }
  const dirs = new Map<string, string>();
  for (const [from, cast] of Map.groupBy(votes, (vote) => vote.from)) {
    const [first, second] = [...Map.groupBy(cast, ({ to }) => to)].sort(([, a], [, b]) => b.length - a.length);
    if (first && first[1].length !== second?.[1].length) dirs.set(from, first[0]);
  }
  return dirs;
}

export async function movesOf(repo: Repository, base: Files, side: Files): Promise<Moves> {
  // One empty file is as good as another, so it says nothing of where a file went.
  const empty = hashBlob(new Uint8Array());
  const changes = changesBetween(base, side).filter(({ from, to }) => (from ?? to)?.oid !== empty);
  const files = new Map(
    (await withRenames(repo, changes)).flatMap(({ oldPath, path }) => (oldPath ? [[oldPath, path] as const] : [])),
  );
  return { files, dirs: files.size > 0 ? movedDirs(files, side) : new Map() };
}
