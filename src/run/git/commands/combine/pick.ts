import { invalid } from "../../../../fs/errors.ts";
import { oldestFirst, rangeFrom } from "../../log/walk.ts";
import { mergeChange, strategyOf } from "../../merge/commit-merge.ts";
import {
  assertNoMerge,
  assertResolved,
  clearStop,
  commitOnHead,
  HEAD_FILES,
  stopMessage,
  stoppedOperation,
  unmergedIn,
} from "../../merge/state.ts";
import { endingWith, Refusal } from "../../refusal.ts";
import { type Commit, readCommit, subjectOf, withTrailer } from "../../repo/commits.ts";
import { tipOf } from "../../repo/refs.ts";
import { type Repository, readGitFile, writeGitFiles } from "../../repo/repository.ts";
import { commitOf } from "../../repo/revisions.ts";
import { filesOf, treeOf, writeTree } from "../../repo/trees.ts";
import { longStatus } from "../../status/long.ts";
import {
  assertAtMost,
  type Flags,
  type Invocation,
  operandsOf,
  readFlags,
  type Subcommand,
  withArguments,
} from "../../subcommand.ts";
import { lines, linesOf, short } from "../../text.ts";
import { filesFrom, isStaged, survey } from "../../worktree/survey.ts";
import { switchTree, undoMerge } from "../../worktree/update.ts";
import { announcement, commit as commitCommand, signedOff } from "../change/commit.ts";
import { resetHead } from "../change/reset.ts";

// `cherry-pick` and `revert`. A series of them that stops is kept in `.git/sequencer`.

type Kind = "cherry-pick" | "revert";

/** The options that last for a whole series, under the names that git stores them by. */
const OPTIONS = "no-commit|n signoff|s record-origin|x allow-empty mainline|m= strategy-option|X=";

function storedOptions({ all }: Flags): string {
  const names = OPTIONS.split(" ").map((flag) => flag.replace(/[|=].*/, ""));
  return lines(["[options]", ...names.flatMap((name) => all(name).map((value) => `\t${name} = ${value || "true"}`))]);
}

async function resumedOptions(repo: Repository): Promise<Flags> {
  const stored = [...((await readGitFile(repo, "sequencer/opts")) ?? "").matchAll(/^\t([\w-]+) = (.*)$/gm)];
  const args = stored
    .filter(([, name]) => name !== "edit")
    .map(([, name, value]) => (value === "true" ? `--${name}` : `--${name}=${value}`));
  return readFlags(args, OPTIONS);
}

function parentOf({ oid, parents }: Commit, mainline: number | undefined): string | undefined {
  if (parents.length > 1 && mainline === undefined)
    throw new Refusal(`error: commit ${oid} is a merge but no -m option was given.`);
  const parent = parents[(mainline ?? 1) - 1];
  if (!parent && parents.length > 0) throw new Refusal(`error: commit ${oid} does not have parent ${mainline}`);
  return parent;
}

function messageFor({ repo, has }: Invocation, kind: Kind, commit: Commit, parent: string | undefined): string {
  const reversed = commit.parents.length > 1 ? `, reversing\nchanges made to ${parent}` : "";
  let message =
    kind === "revert"
      ? `Revert "${subjectOf(commit)}"\n\nThis reverts commit ${commit.oid}${reversed}.\n`
      : commit.message;
  if (has("record-origin")) message = withTrailer(message, `(cherry picked from commit ${commit.oid})`);
  return has("signoff") ? signedOff(repo, message) : message;
}

/** Applies one commit, or its opposite. Gives false if it stopped for the user. */
async function pickOne(call: Invocation, kind: Kind, commit: Commit): Promise<boolean> {
  const { repo, has } = call;
  const [rows, parent, reverts] = [await survey(repo), parentOf(commit, call.count("mainline")), kind === "revert"];
  assertResolved(unmergedIn(rows), reverts ? "Reverting" : "Cherry-picking");
  if (!has("no-commit") && rows.some(isStaged))
    throw new Refusal(
      `error: your local changes would be overwritten by ${kind}.\nhint: commit your changes or stash them to proceed.`,
    );
  const ours = filesFrom(rows, ({ stage }) => stage);
  const merged = await mergeChange(
    repo,
    ours,
    { commit, parent, reverts },
    strategyOf(repo, call.all("strategy-option")),
  );
  await switchTree(repo, rows, merged.files, { from: ours, action: "merge", conflicts: merged.conflicts });
  call.print(merged.messages);

  const [message, tree] = [messageFor(call, kind, commit, parent), await writeTree(repo, merged.files)];
  const isEmpty =
    tree === (await treeOf(repo, await tipOf(repo))) &&
    !(has("allow-empty") && commit.tree === (await treeOf(repo, parent)));
  if (merged.conflicts.size === 0 && !has("no-commit") && !isEmpty) {
    const made = await commitOnHead(
      repo,
      { tree, message, author: reverts ? undefined : commit.author },
      { action: kind },
    );
    call.say(await announcement(repo, made, { showsDate: true }));
    return true;
  }
  const isMarked = reverts ? merged.conflicts.size > 0 || has("no-commit") : !has("no-commit");
  await writeGitFiles(repo, {
    MERGE_MSG: stopMessage(message, merged),
    [HEAD_FILES[kind]]: isMarked ? `${commit.oid}\n` : undefined,
  });
  if (merged.conflicts.size > 0) {
    call.warn(`error: could not ${reverts ? "revert" : "apply"} ${short(commit.oid)}... ${subjectOf(commit)}
hint: After resolving the conflicts, mark them with "git add/rm <pathspec>", then run "git ${kind} --continue".
hint: You can instead skip this commit with "git ${kind} --skip", or go back with "git ${kind} --abort".\n`);
    return false;
  }
  if (has("no-commit")) return true;
  call.print(await longStatus(repo));
  if (!reverts)
    call.warn("The previous cherry-pick is now empty. Use 'git commit --allow-empty' or 'git cherry-pick --skip'.\n");
  return false;
}

async function pickAll(call: Invocation, kind: Kind, commits: Commit[], isSeries: boolean): Promise<number> {
  const { repo } = call;
  for (const [at, commit] of commits.entries()) {
    const todo = lines(
      commits.slice(at).map((each) => `${kind === "revert" ? kind : "pick"} ${short(each.oid)} ${subjectOf(each)}`),
    );
    if (isSeries)
      await writeGitFiles(repo, { "sequencer/todo": todo, "sequencer/abort-safety": `${await tipOf(repo)}\n` });
    if (!(await pickOne(call, kind, commit).catch(endingWith(`fatal: ${kind} failed`, 128)))) return 1;
  }
  if (isSeries) await writeGitFiles(repo, { sequencer: undefined });
  return 0;
}

async function resume(call: Invocation, kind: Kind, action: string): Promise<number> {
  const { repo } = call;
  assertAtMost(call, 0);
  const [todo, head] = [linesOf(await readGitFile(repo, "sequencer/todo")), (await tipOf(repo)) as string];
  const { operation } = (await stoppedOperation(repo)) ?? {};
  const isStopped = operation !== undefined && operation !== "merge";
  if (!isStopped && todo.length === 0 && action !== "quit")
    throw new Refusal(`error: no cherry-pick or revert in progress\nfatal: ${kind} failed`, 128);
  const [options, start] = [await resumedOptions(repo), (await readGitFile(repo, "sequencer/head"))?.trim()];
  const hasMoved = todo.length > 0 && (await readGitFile(repo, "sequencer/abort-safety"))?.trim() !== head;
  if (action === "abort" && hasMoved)
    call.warn("warning: You seem to have moved HEAD. Not rewinding, check your HEAD!\n");
  else if (action === "abort" || action === "skip") {
    const target = action === "abort" ? (start ?? head) : head;
    await undoMerge(repo, await survey(repo), await filesOf(repo, target));
    await resetHead(repo, target);
  } else if (action === "continue" && isStopped) {
    const status = await commitCommand.run(withArguments(call, commitCommand, []));
    if (status) return status;
  }
  if (action === "abort" || action === "quit") {
    await writeGitFiles(repo, { sequencer: undefined });
    await clearStop(repo);
    return 0;
  }
  // A commit that could not even be started on is still to do.
  const isFirstDone = isStopped || hasMoved || action === "skip" || options.has("no-commit");
  const commits = [];
  for (const line of todo.slice(isFirstDone ? 1 : 0))
    commits.push(await readCommit(repo, await commitOf(repo, line.split(" ")[1] ?? "")));
  return pickAll({ ...call, ...options }, todo[0]?.startsWith("revert") ? "revert" : "cherry-pick", commits, true);
}

async function run(call: Invocation, kind: Kind): Promise<number> {
  const { repo } = call;
  const action = call.last("continue", "skip", "abort", "quit");
  if (action) return resume(call, kind, action);
  const revisions = operandsOf(call);
  if (revisions.length === 0) throw new Refusal(`usage: git ${kind} [<options>] <commit-ish>...`, 129);
  const range = await rangeFrom(repo, revisions);
  const listed = await Promise.all([...new Set(range.include)].map((oid) => readCommit(repo, oid)));
  const walked = range.exclude.length > 0 ? await oldestFirst(repo, range) : undefined;
  const commits = (kind === "revert" ? walked?.reverse() : walked) ?? listed;
  if (commits.length === 0) throw new Refusal(`error: empty commit set passed\nfatal: ${kind} failed`, 128);
  assertResolved(unmergedIn(await survey(repo)), kind === "revert" ? "Reverting" : "Cherry-picking");
  await assertNoMerge(repo);
  const isSeries = revisions.length > 1 || walked !== undefined;
  if (isSeries && (await readGitFile(repo, "sequencer/todo")))
    throw invalid(
      `a cherry-pick or revert is already in progress`,
      "",
      `Try "git ${kind} (--continue | --abort | --quit)".`,
    );
  if (isSeries)
    await writeGitFiles(repo, {
      "sequencer/head": `${await commitOf(repo, "HEAD")}\n`,
      "sequencer/opts": storedOptions(call),
    });
  return pickAll(call, kind, commits, isSeries);
}

const flags = `${OPTIONS} no-edit continue skip abort quit`;

export const cherryPick: Subcommand = { flags, run: (call) => run(call, "cherry-pick") };
export const revert: Subcommand = { flags: flags.replace("record-origin|x", ""), run: (call) => run(call, "revert") };
