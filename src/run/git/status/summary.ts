import { changesBetween, type FileChange } from "../diff/changes.ts";
import { withRenames } from "../diff/renames.ts";
import { aheadAndBehind } from "../log/ancestry.ts";
import { isOn, upstreamOf } from "../repo/config.ts";
import { shortName, tipOf } from "../repo/refs.ts";
import type { Repository } from "../repo/repository.ts";
import { counted } from "../text.ts";
import type { Pathspec } from "../worktree/pathspec.ts";
import { filesFrom, folded, isTracked, isUntracked, type Row } from "../worktree/survey.ts";

/** What `git status` lists. A directory's name ends in a slash. */
export interface Status {
  staged: FileChange[];
  edited: FileChange[];
  unmerged: { path: string; code: string }[];
  /** `undefined` if they were not asked for. */
  untracked: string[] | undefined;
  ignored: string[];
}

export interface StatusOptions {
  paths?: Pathspec;
  untracked?: "no" | "normal" | "all";
  withIgnored?: boolean;
  findsRenames?: boolean;
}

/** By which of the base, ours and theirs exist. */
const CONFLICT_CODES: Record<string, string> = {
  "100": "DD",
  "010": "AU",
  "110": "UD",
  "001": "UA",
  "101": "DU",
  "011": "AA",
  "111": "UU",
};

export async function statusOf(repo: Repository, all: readonly Row[], options: StatusOptions = {}): Promise<Status> {
  const { paths, untracked = "normal", withIgnored, findsRenames = isOn(repo, "diff.renames", true) } = options;
  const rows = paths?.select(all) ?? all;
  const merged = rows.filter(({ conflict }) => !conflict);
  const [head, stage] = [filesFrom(merged, (row) => row.head), filesFrom(merged, (row) => row.stage)];
  const renamed = (changes: FileChange[]) => (findsRenames ? withRenames(repo, changes) : changes);
  const mayFold = (dir: string) => untracked !== "all" && (paths?.matches(`${dir}/`) ?? true);
  return {
    staged: await renamed(changesBetween(head, stage)),
    edited: await renamed(
      changesBetween(
        stage,
        filesFrom(merged, (row) => isTracked(row) && row.work),
      ),
    ),
    unmerged: rows.flatMap(({ filepath, conflict }) => {
      return conflict
        ? { path: filepath, code: CONFLICT_CODES[conflict.map((side) => Number(Boolean(side))).join("")] as string }
        : [];
    }),
    untracked: untracked === "no" ? undefined : folded(rows.filter(isUntracked), all.filter(isTracked), mayFold),
    ignored: withIgnored
      ? folded(
          rows.filter((row) => row.isIgnored),
          all.filter((row) => isTracked(row) || isUntracked(row)),
          mayFold,
        )
      : [],
  };
}

/** How a branch stands to the one it follows. There are no counts if that one is gone. */
export async function standingOf(repo: Repository, branch: string | undefined) {
  const upstream = upstreamOf(repo, branch);
  if (!upstream) return undefined;
  const [ours, theirs] = [await tipOf(repo, `refs/heads/${branch}`), await tipOf(repo, upstream.ref)];
  const counts = ours && theirs ? await aheadAndBehind(repo, ours, theirs) : undefined;
  const parts = counts
    ? Object.entries(counts).flatMap(([word, count]) => (count ? `${word} ${count}` : []))
    : ["gone"];
  return { upstream: shortName(upstream.ref), counts, brief: parts.join(", ") };
}

export async function standingText(repo: Repository, branch: string | undefined): Promise<string> {
  const standing = await standingOf(repo, branch);
  if (!standing) return "";
  const name = `'${standing.upstream}'`;
  if (!standing.counts)
    return `Your branch is based on ${name}, but the upstream is gone.\n  (use "git branch --unset-upstream" to fixup)\n`;
  const { ahead, behind } = standing.counts;
  if (ahead && behind) {
    return `Your branch and ${name} have diverged,\nand have ${ahead} and ${behind} different commits each, respectively.\n  (use "git pull" to merge the remote branch into yours)\n`;
  }
  if (ahead)
    return `Your branch is ahead of ${name} by ${counted(ahead, "commit")}.\n  (use "git push" to publish your local commits)\n`;
  if (!behind) return `Your branch is up to date with ${name}.\n`;
  return `Your branch is behind ${name} by ${counted(behind, "commit")}, and can be fast-forwarded.\n  (use "git pull" to update your local branch)\n`;
}
