import { invalid } from "../../../../fs/errors.ts";
import { changesBetween, letterOf } from "../../diff/changes.ts";
import { clearStop, unmergedIn } from "../../merge/state.ts";
import { endingWith } from "../../refusal.ts";
import { readCommit, subjectOf } from "../../repo/commits.ts";
import { tipOf, updateRef } from "../../repo/refs.ts";
import { type Repository, writeGitFiles } from "../../repo/repository.ts";
import { commitOf, treeNamed } from "../../repo/revisions.ts";
import { type Files, filesIn, filesOf } from "../../repo/trees.ts";
import type { Invocation, Subcommand } from "../../subcommand.ts";
import { lines, short } from "../../text.ts";
import { Pathspec } from "../../worktree/pathspec.ts";
import { applyToIndex, changesTo } from "../../worktree/stage.ts";
import { filesFrom, isStaged, isTracked, survey } from "../../worktree/survey.ts";
import { resetTree, switchTree, undoMerge } from "../../worktree/update.ts";
import { revisionsAndPaths } from "../operands.ts";

export async function describeCommit(repo: Repository, oid: string): Promise<string> {
  return `${short(oid)} ${subjectOf(await readCommit(repo, oid))}`;
}

/** Moves the branch, notes where it was in ORIG_HEAD, and forgets a stopped merge. */
export async function resetHead(repo: Repository, oid: string, revision = oid): Promise<void> {
  const head = await tipOf(repo);
  await writeGitFiles(repo, { ORIG_HEAD: head && `${head}\n` });
  await updateRef(repo, "HEAD", oid, `reset: moving to ${revision}`);
  await clearStop(repo);
}

async function resetIndex({ repo, say }: Invocation, target: Files, paths: Pathspec): Promise<void> {
  const changes = paths.select(changesTo(await survey(repo), target));
  await applyToIndex(
    repo,
    changes.filter((row) => row.isIntended || isStaged({ ...row, head: row.want })),
  );
  const rows = (await survey(repo)).filter((row) => isTracked(row) && !row.conflict);
  const edited = changesBetween(
    filesFrom(rows, ({ stage }) => stage),
    filesFrom(rows, ({ work }) => work),
  );
  if (edited.length > 0)
    say(lines(["Unstaged changes after reset:", ...edited.map((change) => `${letterOf(change)}\t${change.path}`)]));
}

async function run(call: Invocation): Promise<void> {
  const { repo } = call;
  const mode = call.last("soft", "mixed", "hard", "merge", "keep") ?? "mixed";
  const [first, ...others] = call.words;
  // Only the first word can be a revision, so the others need not exist.
  const given = await revisionsAndPaths(call.hasSeparator || first === undefined ? call : { ...call, words: [first] });
  if (given.revisions.length > 1) throw invalid("reset takes one revision");
  const paths = new Pathspec(repo, [...given.paths, ...(call.hasSeparator ? [] : others)]);
  const [revision = "HEAD"] = given.revisions;
  const isUnborn = given.revisions.length === 0 && !(await tipOf(repo));
  if (!paths.isEverything) {
    if (mode !== "mixed") throw invalid(`Cannot do ${mode} reset with paths.`);
    return resetIndex(call, await filesIn(repo, isUnborn ? undefined : await treeNamed(repo, revision)), paths);
  }

  const oid = isUnborn ? undefined : await commitOf(repo, revision);
  const [rows, target] = [await survey(repo), await filesOf(repo, oid)];
  const isMerging = (await tipOf(repo, "MERGE_HEAD")) || unmergedIn(rows).length > 0;
  if (isMerging && (mode === "soft" || mode === "keep"))
    throw invalid(`Cannot do a ${mode} reset in the middle of a merge.`);
  if (mode === "hard") await resetTree(repo, rows, target);
  if (mode === "merge") await undoMerge(repo, rows, target);
  if (mode === "keep")
    await switchTree(repo, rows, target, { action: "merge" }).catch(
      endingWith(`fatal: Could not reset index file to revision '${revision}'.`, 128),
    );
  if (mode === "mixed" || mode === "keep")
    await resetIndex(mode === "keep" ? { ...call, say: () => {} } : call, target, paths);
  if (!oid) return;
  await resetHead(repo, oid, revision);
  if (mode === "hard") call.say(`HEAD is now at ${await describeCommit(repo, oid)}\n`);
}

export const reset: Subcommand = { flags: "soft mixed hard merge keep", run };
