import { isRebasing, stoppedOperation } from "../merge/state.ts";
import { reflogOf, shortName, tipOf } from "../repo/refs.ts";
import { type Repository, readGitFile } from "../repo/repository.ts";
import { findCommit, refOf } from "../repo/revisions.ts";
import { counted, lines, linesOf, short } from "../text.ts";

export const hint = (text: string) => `  (${text})`;

const rebaseFile = async (repo: Repository, name: string) =>
  (await readGitFile(repo, `rebase-merge/${name}`))?.trim() ?? "";

/** Where HEAD is, when it is on no branch. */
export async function detachedText(repo: Repository): Promise<string> {
  const last = (await reflogOf(repo, "HEAD")).find(({ reason }) => reason.startsWith("checkout: moving from "));
  if (!last) return "Not currently on any branch.";
  const name = last.reason.slice(last.reason.indexOf(" to ") + 4);
  const ref = name === "HEAD" ? undefined : await refOf(repo, name).catch(() => undefined);
  const place =
    ref && (await findCommit(repo, ref)) === last.to ? ref.replace(/^refs\/(tags|remotes)\//, "") : short(last.to);
  return `HEAD detached ${last.to === (await tipOf(repo)) ? "at" : "from"} ${place}`;
}

export async function rebaseTitle(repo: Repository): Promise<string> {
  return `interactive rebase in progress; onto ${short(await rebaseFile(repo, "onto"))}`;
}

export const rebasedBranch = async (repo: Repository) => shortName(await rebaseFile(repo, "head-name"));

async function rebaseSteps(repo: Repository): Promise<string[]> {
  const steps = async (name: string) =>
    linesOf(await rebaseFile(repo, name)).map((line) => `   ${line.replace(/[\da-f]{40}/, (oid) => short(oid))}`);
  const [done, todo] = [await steps("done"), await steps("git-rebase-todo")];
  const commands = ({ length }: string[]) => (length === 1 ? "command" : "commands");
  const past = [`Last ${commands(done)} done (${counted(done.length, "command")} done):`, ...done.slice(-2)];
  if (done.length > 2) past.push(hint("see more in file .git/rebase-merge/done"));
  const future = [
    `Next ${commands(todo)} to do (${counted(todo.length, "remaining command")}):`,
    ...todo.slice(0, 2),
    hint('use "git rebase --edit-todo" to view and edit'),
  ];
  return [
    ...(done.length > 0 ? past : ["No commands done."]),
    ...(todo.length > 0 ? future : ["No commands remaining."]),
  ];
}

async function rebaseProgress(repo: Repository, hasConflicts: boolean): Promise<string[]> {
  const [branch, onto] = [await rebasedBranch(repo), short(await rebaseFile(repo, "onto"))];
  const which = branch === "detached HEAD" ? "" : ` branch '${branch}' on '${onto}'`;
  if (!hasConflicts && (await readGitFile(repo, "MERGE_MSG")) === undefined) {
    const advice = [
      'use "git commit --amend" to amend the current commit',
      'use "git rebase --continue" once you are satisfied with your changes',
    ];
    return [
      ...(await rebaseSteps(repo)),
      `You are currently editing a commit ${which ? `while rebasing${which}` : "during a rebase"}.`,
      ...advice.map(hint),
    ];
  }
  const advice = hasConflicts
    ? [
        'fix conflicts and then run "git rebase --continue"',
        'use "git rebase --skip" to skip this patch',
        'use "git rebase --abort" to check out the original branch',
      ]
    : ['all conflicts fixed: run "git rebase --continue"'];
  return [...(await rebaseSteps(repo)), `You are currently rebasing${which}.`, ...advice.map(hint)];
}

async function progress(repo: Repository, hasConflicts: boolean): Promise<string[]> {
  const stopped = await stoppedOperation(repo);
  if (stopped?.operation === "merge") {
    if (!hasConflicts)
      return ["All conflicts fixed but you are still merging.", hint('use "git commit" to conclude merge')];
    return [
      "You have unmerged paths.",
      hint('fix conflicts and run "git commit"'),
      hint('use "git merge --abort" to abort the merge'),
    ];
  }
  if (await isRebasing(repo)) return rebaseProgress(repo, hasConflicts);
  const todo = await readGitFile(repo, "sequencer/todo");
  const operation = stopped?.operation ?? (todo && (todo.startsWith("revert") ? "revert" : "cherry-pick"));
  if (!operation) return [];
  const [name, next] = [operation === "revert" ? "Revert" : "Cherry-pick", `run "git ${operation} --continue"`];
  return [
    stopped && !todo
      ? `You are currently ${operation}ing commit ${short(stopped.oid)}.`
      : `${name} currently in progress.`,
    hint(hasConflicts ? `fix conflicts and ${next}` : todo ? `${next} to continue` : `all conflicts fixed: ${next}`),
    hint(`use "git ${operation} --skip" to skip this patch`),
    hint(`use "git ${operation} --abort" to cancel the ${operation} operation`),
  ];
}

/** The paragraph of a status that says what is half done, and how to go on. */
export async function progressText(repo: Repository, hasConflicts: boolean): Promise<string> {
  const text = lines(await progress(repo, hasConflicts));
  return text && `${text}\n`;
}
