import { invalid } from "../../../fs/errors.ts";
import { Refusal } from "../refusal.ts";
import { type Commit, type NewCommit, readCommit, writeCommit } from "../repo/commits.ts";
import { tipOf, updateRef } from "../repo/refs.ts";
import { type Repository, readGitFile, writeGitFiles } from "../repo/repository.ts";
import { lines, linesOf } from "../text.ts";
import type { Row } from "../worktree/survey.ts";
import type { Merged } from "./tree-merge.ts";

// An operation that stopped halfway is kept in the same files of `.git` as git keeps it, so either can finish it.

const STOP_FILES = ["MERGE_HEAD", "MERGE_MODE", "MERGE_MSG", "SQUASH_MSG", "CHERRY_PICK_HEAD", "REVERT_HEAD"];

export type Operation = "merge" | "cherry-pick" | "revert";

export const HEAD_FILES: Record<Operation, string> = {
  merge: "MERGE_HEAD",
  "cherry-pick": "CHERRY_PICK_HEAD",
  revert: "REVERT_HEAD",
};

/** The operation that the next commit would finish, and the commit that it is about. */
export async function stoppedOperation(repo: Repository): Promise<{ operation: Operation; oid: string } | undefined> {
  for (const [operation, file] of Object.entries(HEAD_FILES) as [Operation, string][]) {
    const oid = await tipOf(repo, file);
    if (oid) return { operation, oid };
  }
  return undefined;
}

export async function isRebasing(repo: Repository): Promise<boolean> {
  return (await readGitFile(repo, "rebase-merge/head-name")) !== undefined;
}

/** Forgets a stopped merge or pick. A series of picks is over if that was its last. */
export async function clearStop(repo: Repository): Promise<void> {
  const endsSeries = (await stoppedOperation(repo)) && linesOf(await readGitFile(repo, "sequencer/todo")).length === 1;
  await writeGitFiles(
    repo,
    Object.fromEntries([...STOP_FILES, ...(endsSeries ? ["sequencer"] : [])].map((name) => [name, undefined])),
  );
}

/** The message to offer for the commit that finishes a merge. */
export function stopMessage(message: string, { conflicts }: Merged): string {
  return conflicts.size === 0
    ? message
    : `${message}\n# Conflicts:\n${lines([...conflicts.keys()].map((path) => `#\t${path}`))}`;
}

export const unmergedIn = (rows: readonly Row[]) =>
  rows.filter(({ conflict }) => conflict).map(({ filepath }) => filepath);

/** `doing` is a word such as "Merging". */
export function assertResolved(unmerged: readonly string[], doing: string): void {
  if (unmerged.length === 0) return;
  const text = `error: ${doing} is not possible because you have unmerged files.
hint: Fix them up in the work tree, and then use 'git add/rm <file>'
hint: as appropriate to mark resolution and make a commit.
fatal: Exiting because of an unresolved conflict.`;
  throw new Refusal(text, 128, {
    reason: `unresolved conflicts: ${unmerged.join(", ")}`,
    hint: "Edit the files, and add them.",
  });
}

export async function assertNoMerge(repo: Repository): Promise<void> {
  const { operation } = (await stoppedOperation(repo)) ?? {};
  if (operation !== "merge" && operation !== "cherry-pick") return;
  throw invalid(
    `You have not concluded your ${operation} (${HEAD_FILES[operation]} exists).`,
    "",
    "Please, commit your changes before you merge.",
  );
}

/** Commits a tree on top of HEAD, which also finishes a stopped merge or pick. `action` goes to the reflog. */
export async function commitOnHead(
  repo: Repository,
  fields: Omit<NewCommit, "parents">,
  { amends = false, action = "" } = {},
): Promise<Commit> {
  const [head, merging] = [await tipOf(repo), linesOf(await readGitFile(repo, "MERGE_HEAD"))];
  const parents = head ? (amends ? (await readCommit(repo, head)).parents : [head, ...merging]) : [];
  const commit = await writeCommit(repo, { ...fields, parents });
  const { operation } = (await stoppedOperation(repo)) ?? {};
  const kind = !head ? "initial" : amends ? "amend" : operation !== "revert" && operation;
  await updateRef(
    repo,
    "HEAD",
    commit.oid,
    `${action || (kind ? `commit (${kind})` : "commit")}: ${linesOf(commit.message)[0] ?? ""}`,
  );
  await clearStop(repo);
  return commit;
}
