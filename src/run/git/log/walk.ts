import { treeChanges } from "../diff/changes.ts";
import { type Commit, readCommit } from "../repo/commits.ts";
import type { Repository } from "../repo/repository.ts";
import { commitOf, rangeOf } from "../repo/revisions.ts";
import { treeOf } from "../repo/trees.ts";
import type { Pathspec } from "../worktree/pathspec.ts";
import { CommitQueue, LEFT, mergeBases, paint } from "./ancestry.ts";

/** The commits that `include` reaches and `exclude` does not. */
export interface Range {
  include: string[];
  exclude: string[];
  /** The two ends of `a...b`. */
  sides?: [left: string, right: string];
}

/** Reads `a`, `^a`, `a^!`, `a..b` and `a...b`. */
export async function rangeFrom(repo: Repository, revisions: readonly string[]): Promise<Range> {
  const range: Range = { include: [], exclude: [] };
  for (const revision of revisions) {
    const ends = rangeOf(revision);
    if (ends) {
      const [left, right] = [await commitOf(repo, ends.left), await commitOf(repo, ends.right)];
      if (ends.isSymmetric) range.sides = [left, right];
      range.include.push(...(ends.isSymmetric ? [left, right] : [right]));
      range.exclude.push(...(ends.isSymmetric ? await mergeBases(repo, [left], [right]) : [left]));
    } else if (revision.startsWith("^")) range.exclude.push(await commitOf(repo, revision.slice(1)));
    else {
      const oid = await commitOf(repo, revision.replace(/\^!$/, ""));
      range.include.push(oid);
      if (revision.endsWith("^!")) range.exclude.push(...(await readCommit(repo, oid)).parents);
    }
  }
  return range;
}

export interface Step {
  commit: Commit;
  /** The parents that the walk goes on to. */
  parents: string[];
  /** False for a commit that leaves the paths as a parent had them. */
  isRelevant: boolean;
}

/**
 * Newest first. With `paths`, a merge that took them from one parent is followed only there, since nothing that the
 * other side did to them survived.
 */
export async function* walk(
  repo: Repository,
  range: Range,
  { paths = undefined as Pathspec | undefined, firstParent = false } = {},
): AsyncGenerator<Step> {
  const marks = range.exclude.length > 0 ? await paint(repo, range.exclude, range.include) : undefined;
  const isExcluded = (oid: string) => Boolean((marks?.get(oid) ?? 0) & LEFT);
  const [queue, seen] = [new CommitQueue(), new Set<string>()];
  async function visit(oids: string[]): Promise<void> {
    for (const oid of oids) {
      if (!seen.has(oid) && !isExcluded(oid)) queue.add(await readCommit(repo, oid));
      seen.add(oid);
    }
  }
  async function simplified(commit: Commit, parents: string[]): Promise<Omit<Step, "commit">> {
    const isUnchangedFrom = async (parent?: string) =>
      (await treeChanges(repo, await treeOf(repo, parent), commit.tree, paths)).length === 0;
    if (parents.length === 0) return { parents, isRelevant: !(await isUnchangedFrom()) };
    const inRange = parents.filter((oid) => !isExcluded(oid) || range.exclude.includes(oid));
    for (const parent of inRange.length > 0 ? inRange : parents) {
      if (await isUnchangedFrom(parent)) return { parents: [parent], isRelevant: false };
    }
    return { parents, isRelevant: true };
  }

  await visit(range.include);
  for (let commit = queue.take(); commit; commit = queue.take()) {
    const all = firstParent ? commit.parents.slice(0, 1) : commit.parents;
    const { parents, isRelevant } = paths ? await simplified(commit, all) : { parents: all, isRelevant: true };
    yield { commit, parents: parents.filter((oid) => !isExcluded(oid)), isRelevant };
    await visit(parents);
  }
}

/** The whole of a walk with no parent before its children, and each branch's commits together. */
export async function inTopologicalOrder(steps: AsyncIterable<Step>): Promise<Step[]> {
  const [all, children] = [new Map<string, Step>(), new Map<string, number>()];
  for await (const step of steps) {
    all.set(step.commit.oid, step);
    for (const oid of step.parents) children.set(oid, (children.get(oid) ?? 0) + 1);
  }
  const ready = [...all.values()].filter(({ commit }) => !children.has(commit.oid)).reverse();
  const sorted: Step[] = [];
  for (let step = ready.pop(); step; step = ready.pop()) {
    sorted.push(step);
    for (const oid of step.parents) {
      children.set(oid, (children.get(oid) ?? 0) - 1);
      if (children.get(oid) === 0) ready.push(all.get(oid) as Step);
    }
  }
  return sorted;
}

/** The commits of a range, parents first: the order in which to apply them. */
export async function oldestFirst(repo: Repository, range: Range): Promise<Commit[]> {
  return (await inTopologicalOrder(walk(repo, range))).map(({ commit }) => commit).reverse();
}
