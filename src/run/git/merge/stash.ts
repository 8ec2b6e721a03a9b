import { invalid } from "../../../fs/errors.ts";
import { changesBetween } from "../diff/changes.ts";
import { Refusal } from "../refusal.ts";
import { type Commit, readCommit, subjectOf, writeCommit } from "../repo/commits.ts";
import { editIndex } from "../repo/index-file.ts";
import { NO_OID } from "../repo/objects.ts";
import { currentBranch, deleteRef, reflogOf, reflogText, tipOf, updateRef } from "../repo/refs.ts";
import { type Repository, writeGitFiles } from "../repo/repository.ts";
import { type Files, filesOf, writeTree } from "../repo/trees.ts";
import { lines, short } from "../text.ts";
import { storeFiles } from "../worktree/stage.ts";
import { filesFrom, type Row, survey } from "../worktree/survey.ts";
import { switchTree } from "../worktree/update.ts";
import { strategyOf } from "./commit-merge.ts";
import { unmergedIn } from "./state.ts";
import { type Merged, mergeTrees } from "./tree-merge.ts";

// A stash is a commit of the working tree, whose parents are HEAD, a commit of the index and one of untracked files.

export const STASH = "refs/stash";

export function assertNoConflicts(rows: readonly Row[]): void {
  if (unmergedIn(rows).length > 0) throw new Refusal("error: you need to resolve your current index first");
}

/** Stores the index, the working files of `edited`, and `untracked`. Changes no file and no ref. */
export async function createStash(
  repo: Repository,
  rows: readonly Row[],
  saved: { edited: Row[]; untracked: Row[] },
  message?: string,
): Promise<Commit> {
  const head = await readCommit(repo, (await tipOf(repo)) as string);
  const branch = (await currentBranch(repo)) ?? "(no branch)";
  const place = `${branch}: ${short(head.oid)} ${subjectOf(head)}`;
  const commit = async (files: Files, parents: string[], text: string) =>
    writeCommit(repo, { tree: await writeTree(repo, files), parents, message: text });

  const files = filesFrom(rows, ({ stage }) => stage);
  const parents = [head, await commit(files, [head.oid], `index on ${place}\n`)];
  if (saved.untracked.length > 0)
    parents.push(await commit(await storeFiles(repo, saved.untracked), [], `untracked files on ${place}\n`));
  for (const { filepath } of saved.edited) files.delete(filepath);
  for (const [filepath, blob] of await storeFiles(repo, saved.edited)) files.set(filepath, blob);
  return commit(
    files,
    parents.map(({ oid }) => oid),
    message ? `On ${branch}: ${message}` : `WIP on ${place}`,
  );
}

export const pushStash = (repo: Repository, { oid, message }: Commit) => updateRef(repo, STASH, oid, message);

export async function dropStash(repo: Repository, position: number): Promise<void> {
  const kept = (await reflogOf(repo, STASH)).toSpliced(position, 1);
  const chained = kept.map((entry, at) => ({ ...entry, from: kept[at + 1]?.to ?? NO_OID }));
  if (kept[0]) await writeGitFiles(repo, { [STASH]: `${kept[0].to}\n`, [`logs/${STASH}`]: reflogText(chained) });
  else await deleteRef(repo, STASH);
}

/** Merges a stash into the working tree. Only new files end up staged, unless `withIndex` restores what was. */
export async function applyStash(repo: Repository, stash: Commit, withIndex = false): Promise<Merged> {
  const [baseCommit, indexCommit, untrackedCommit] = stash.parents;
  if (!indexCommit) throw invalid(`'${stash.oid}' is not a stash-like commit`);
  const rows = await survey(repo);
  assertNoConflicts(rows);
  const [base, ours] = [await filesOf(repo, baseCommit), filesFrom(rows, ({ stage }) => stage)];
  const labels = { base: "Stash base", ours: "Updated upstream", theirs: "Stashed changes" };
  const merge = async (commit: string) =>
    mergeTrees(repo, { base, ours, theirs: await filesOf(repo, commit) }, { ...strategyOf(repo), labels });
  const staged = withIndex ? await merge(indexCommit) : undefined;
  if (staged?.conflicts.size) throw new Refusal("error: conflicts in index. Try without --index.");

  const [merged, untracked] = [await merge(stash.oid), await filesOf(repo, untrackedCommit)];
  const present = filesFrom(rows, ({ work }) => work);
  const taken = [...untracked.keys()].filter((path) => present.has(path) || merged.files.has(path));
  if (taken.length > 0) {
    throw new Refusal(
      `${lines(taken.map((path) => `${path} already exists, no checkout`))}error: could not restore untracked files from stash`,
    );
  }
  await switchTree(repo, rows, new Map([...merged.files, ...untracked]), {
    from: ours,
    action: "merge",
    conflicts: merged.conflicts,
  });
  await editIndex(repo, (index) => {
    for (const path of untracked.keys()) index.set(path, undefined);
    if (merged.conflicts.size > 0) return;
    const restores = staged && changesBetween(ours, staged.files).length > 0;
    for (const { path, to } of changesBetween(index.files, restores ? staged.files : ours)) {
      if (to || restores) index.set(path, to);
    }
  });
  return merged;
}
