import { type Commit, readCommit } from "../repo/commits.ts";
import type { Repository } from "../repo/repository.ts";

/** Gives the newest commit first, and of equally new ones, the one that was added first. */
export class CommitQueue {
  readonly commits: Commit[] = [];

  add(commit: Commit): void {
    const after = this.commits.findLastIndex(({ committer }) => committer.timestamp >= commit.committer.timestamp);
    this.commits.splice(after + 1, 0, commit);
  }

  take(): Commit | undefined {
    return this.commits.shift();
  }
}

export const [LEFT, RIGHT] = [1, 2];
const BOTH = LEFT | RIGHT;
/** An ancestor of a commit that both sides have. */
const BELOW_COMMON = 4;
/** How many more commits to look at in case one is dated before its parent. */
const SKEW = 5;

/** Marks commits with the sides that reach them, going only as deep as the two sides differ. */
export async function paint(repo: Repository, left: string[], right: string[]): Promise<Map<string, number>> {
  const [marks, queue] = [new Map<string, number>(), new CommitQueue()];
  async function mark(oids: string[], sides: number): Promise<void> {
    for (const oid of oids) {
      const before = marks.get(oid) ?? 0;
      marks.set(oid, before | sides);
      if (before !== marks.get(oid)) queue.add(await readCommit(repo, oid));
    }
  }
  const isOpen = ({ oid }: Commit) => (marks.get(oid) ?? 0) < BELOW_COMMON;
  await mark(left, LEFT);
  await mark(right, RIGHT);
  let [oldestOpen, spare] = [Number.POSITIVE_INFINITY, SKEW];
  for (let commit = queue.take(); commit && spare > 0; commit = queue.take()) {
    const { timestamp } = commit.committer;
    if (isOpen(commit)) oldestOpen = Math.min(oldestOpen, timestamp);
    // Commits made in the same second come in any order, so one of them may still reach an open commit.
    spare = timestamp >= oldestOpen || queue.commits.some(isOpen) ? SKEW : spare - 1;
    const sides = marks.get(commit.oid) ?? 0;
    await mark(commit.parents, sides === BOTH ? BOTH | BELOW_COMMON : sides);
  }
  return marks;
}

/** The newest commits that both sides have. There are several after merges in both directions. */
export async function mergeBases(repo: Repository, left: string[], right: string[]): Promise<string[]> {
  const queue = new CommitQueue();
  for (const [oid, sides] of await paint(repo, left, right)) if (sides === BOTH) queue.add(await readCommit(repo, oid));
  return queue.commits.map(({ oid }) => oid);
}

/** A commit counts as its own ancestor. */
export async function isAncestor(repo: Repository, ancestor: string, descendant: string): Promise<boolean> {
  return ancestor === descendant || (await paint(repo, [ancestor], [descendant])).get(ancestor) !== LEFT;
}

export async function aheadAndBehind(repo: Repository, ours: string, theirs: string) {
  const marks = ours === theirs ? [] : [...(await paint(repo, [ours], [theirs])).values()];
  return {
    ahead: marks.filter((sides) => sides === LEFT).length,
    behind: marks.filter((sides) => sides === RIGHT).length,
  };
}
