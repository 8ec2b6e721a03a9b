import { type FileChange, letterOf } from "../diff/changes.ts";
import { isRebasing, stoppedOperation } from "../merge/state.ts";
import { fromCwd, quotedName } from "../names.ts";
import { currentBranch, tipOf } from "../repo/refs.ts";
import type { Repository } from "../repo/repository.ts";
import { SUBMODULE } from "../repo/trees.ts";
import { lines } from "../text.ts";
import { survey } from "../worktree/survey.ts";
import { detachedText, hint, progressText, rebaseTitle } from "./progress.ts";
import { type Status, standingText, statusOf } from "./summary.ts";

const CHANGES = { A: "new file", D: "deleted", M: "modified", R: "renamed", T: "typechange", U: "unmerged" };
const CONFLICTS: Record<string, string> = {
  DD: "both deleted",
  AU: "added by us",
  UD: "deleted by them",
  UA: "added by them",
  DU: "deleted by us",
  AA: "both added",
  UU: "both modified",
};

function section(title: string, hints: string[], entries: string[]): string {
  return entries.length === 0
    ? ""
    : `${lines([`${title}:`, ...hints.map(hint), ...entries.map((entry) => `\t${entry}`)])}\n`;
}

function resolutionHint(codes: string[]): string {
  if (codes.every((code) => code === "DD")) return 'use "git rm <file>..." to mark resolution';
  if (codes.some((code) => code.includes("D"))) return 'use "git add/rm <file>..." as appropriate to mark resolution';
  return 'use "git add <file>..." to mark resolution';
}

function lastLine({ staged, edited, unmerged, untracked }: Status, hasCommits: boolean, canConclude: boolean): string {
  if (staged.length > 0 || canConclude)
    return untracked ? "" : "Untracked files not listed (use -u option to show untracked files)\n";
  if (edited.length + unmerged.length > 0) return 'no changes added to commit (use "git add" and/or "git commit -a")\n';
  if (untracked?.length) return 'nothing added to commit but untracked files present (use "git add" to track)\n';
  if (!hasCommits) return 'nothing to commit (create/copy files and use "git add" to track)\n';
  return untracked ? "nothing to commit, working tree clean\n" : "nothing to commit (use -u to show untracked files)\n";
}

/** `git status`, which other commands print too. */
export async function longStatus(repo: Repository, given?: Status, noCommitsLine = "No commits yet"): Promise<string> {
  const status = given ?? (await statusOf(repo, await survey(repo)));
  const { staged, edited, unmerged, untracked = [], ignored } = status;
  const [branch, tip, stopped] = [await currentBranch(repo), await tipOf(repo), await stoppedOperation(repo)];
  const title = branch
    ? `On branch ${branch}`
    : (await isRebasing(repo))
      ? await rebaseTitle(repo)
      : await detachedText(repo);
  const standing = tip ? await standingText(repo, branch) : "";

  const name = (filepath: string) => quotedName(repo, fromCwd(repo, filepath));
  const entry = (change: FileChange) =>
    `${CHANGES[letterOf(change)]}:`.padEnd(12) +
    (change.oldPath ? `${name(change.oldPath)} -> ` : "") +
    name(change.path);
  const editedEntry = (change: FileChange) =>
    entry(change) + (change.from && change.to?.mode === SUBMODULE ? " (new commits)" : "");
  const unstage =
    stopped && stopped.operation !== "revert"
      ? []
      : [`use "git ${tip ? "restore --staged" : "rm --cached"} <file>..." to unstage`];
  const update = [
    `use "git ${edited.some(({ to }) => !to) ? "add/rm" : "add"} <file>..." to update what will be committed`,
    'use "git restore <file>..." to discard changes in working directory',
  ];
  return [
    `${title}\n${standing && `${standing}\n`}`,
    await progressText(repo, unmerged.length > 0),
    tip ? "" : `\n${noCommitsLine}\n\n`,
    section("Changes to be committed", unstage, staged.map(entry)),
    section(
      "Unmerged paths",
      [...unstage, resolutionHint(unmerged.map(({ code }) => code))],
      unmerged.map(({ path, code }) => `${CONFLICTS[code]}:`.padEnd(17) + name(path)),
    ),
    section("Changes not staged for commit", update, edited.map(editedEntry)),
    section("Untracked files", ['use "git add <file>..." to include in what will be committed'], untracked.map(name)),
    section("Ignored files", ['use "git add -f <file>..." to include in what will be committed'], ignored.map(name)),
    lastLine(status, Boolean(tip), stopped?.operation === "merge" && unmerged.length === 0),
  ].join("");
}
