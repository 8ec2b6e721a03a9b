import { invalid } from "../../../../fs/errors.ts";
import { quoted } from "../../../quote.ts";
import { mergeBases } from "../../log/ancestry.ts";
import { alreadyPicked } from "../../log/patch-id.ts";
import { oldestFirst } from "../../log/walk.ts";
import { bringBack, stashAside } from "../../merge/autostash.ts";
import { mergeChange, strategyOf } from "../../merge/commit-merge.ts";
import { assertNoMerge, clearStop, commitOnHead, isRebasing, stopMessage, unmergedIn } from "../../merge/state.ts";
import { endingWith, Refusal } from "../../refusal.ts";
import { type Commit, cleanMessage, readCommit, subjectOf } from "../../repo/commits.ts";
import { isOn, upstreamOf } from "../../repo/config.ts";
import { currentBranch, pointHead, shortName, tipOf, updateRef } from "../../repo/refs.ts";
import { type Repository, readGitFile, writeGitFiles } from "../../repo/repository.ts";
import { commitOf } from "../../repo/revisions.ts";
import { filesOf, treeOf, writeTree } from "../../repo/trees.ts";
import { assertAtMost, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { lines, linesOf, short } from "../../text.ts";
import { checkout } from "../../worktree/branches.ts";
import { filesFrom, isEdited, isStaged, type Row, survey } from "../../worktree/survey.ts";
import { resetTree, switchTree } from "../../worktree/update.ts";
import { withoutShorthand } from "../change/checkout.ts";
import { announcement } from "../change/commit.ts";

// HEAD is detached while commits are replayed, and the branch moves only at the end, so `--abort` loses nothing.

const DETACHED = "detached HEAD";

const read = async (repo: Repository, name: string) => (await readGitFile(repo, `rebase-merge/${name}`))?.trim();

function write(repo: Repository, files: Record<string, string | undefined>): Promise<void> {
  return writeGitFiles(
    repo,
    Object.fromEntries(Object.entries(files).map(([name, text]) => [`rebase-merge/${name}`, text])),
  );
}

async function end(call: Invocation): Promise<void> {
  await bringBack(call, await read(call.repo, "autostash"));
  await writeGitFiles(call.repo, { "rebase-merge": undefined, REBASE_HEAD: undefined });
}

async function stopAt({ repo, warn }: Invocation, commit: Commit, message: string): Promise<void> {
  const { name, email, timestamp, zone } = commit.author;
  const author = Object.entries({ NAME: name, EMAIL: email, DATE: `@${timestamp} ${zone}` });
  await write(repo, {
    message,
    "stopped-sha": `${commit.oid}\n`,
    "author-script": lines(author.map(([key, value]) => `GIT_AUTHOR_${key}=${quoted(value)}`)),
  });
  await writeGitFiles(repo, { REBASE_HEAD: `${commit.oid}\n`, MERGE_MSG: message });
  warn(`error: could not apply ${short(commit.oid)}... ${subjectOf(commit)}
hint: Resolve all conflicts manually, mark them as resolved with "git add/rm <conflicted_files>", then run "git rebase --continue".
hint: You can instead skip this commit with "git rebase --skip", or go back with "git rebase --abort".\n`);
}

/** Replays one commit. `started` runs once nothing can refuse it any more. Gives false on a conflict. */
async function replay(call: Invocation, commit: Commit, started: () => Promise<void>): Promise<boolean> {
  const { repo } = call;
  const [head, [parent], rows] = [await tipOf(repo), commit.parents, await survey(repo)];
  const strategy = strategyOf(repo, (await read(repo, "strategy_opts"))?.match(/\w+/g) ?? []);
  const merged = await mergeChange(repo, await filesOf(repo, head), { commit, parent }, strategy);
  await switchTree(repo, rows, merged.files, { action: "merge", conflicts: merged.conflicts });
  await started();
  if (merged.conflicts.size > 0) {
    call.print(merged.messages);
    await stopAt(call, commit, stopMessage(commit.message, merged));
    return false;
  }
  const tree = await writeTree(repo, merged.files);
  const becameEmpty = tree === (await treeOf(repo, head)) && commit.tree !== (await treeOf(repo, parent));
  if (parent === head) await updateRef(repo, "HEAD", commit.oid, "rebase: fast-forward");
  else if (becameEmpty) call.warn(`dropping ${commit.oid} ${subjectOf(commit)} -- patch contents already upstream\n`);
  else await commitOnHead(repo, { tree, message: commit.message, author: commit.author }, { action: "rebase (pick)" });
  return true;
}

async function replayAll(call: Invocation): Promise<number> {
  const { repo } = call;
  const [todo, done] = [
    linesOf(await read(repo, "git-rebase-todo")).filter((line) => /^[^#]/.test(line)),
    linesOf(await read(repo, "done")),
  ];
  for (let line = todo.shift(); line !== undefined; line = todo.shift()) {
    const [command, revision = ""] = line.split(" ");
    if (command !== "pick") throw invalid(`unsupported rebase step '${line}'`);
    done.push(line);
    const started = () =>
      write(repo, { "git-rebase-todo": lines(todo), done: lines(done), msgnum: `${done.length}\n` });
    if (!(await replay(call, await readCommit(repo, await commitOf(repo, revision)), started))) return 1;
  }
  const [ref = DETACHED, onto] = [await read(repo, "head-name"), await read(repo, "onto")];
  if (ref !== DETACHED) {
    await updateRef(repo, ref, await commitOf(repo, "HEAD"), `rebase (finish): ${ref} onto ${onto}`);
    await pointHead(repo, ref, `rebase (finish): returning to ${ref}`);
  }
  await end(call);
  call.note(`Successfully rebased and updated ${ref}.\n`);
  return 0;
}

export function assertClean(rows: Row[], doing: string, status: number): void {
  const reason = rows.some(isEdited)
    ? "You have unstaged changes"
    : rows.some(isStaged) && "Your index contains uncommitted changes";
  if (reason) throw new Refusal(`error: cannot ${doing}: ${reason}.\nerror: Please commit or stash them.`, status);
}

export const usesAutostash = ({ repo, last }: Invocation) =>
  (last("autostash", "no-autostash") ?? (isOn(repo, "rebase.autostash") && "autostash")) === "autostash";

export interface Rebase {
  /** Commits that these reach are not replayed. The first is the upstream. */
  exclude: [string, ...string[]];
  onto: string;
  ontoName: string;
}

/** The part of `rebase` that `pull --rebase` shares. */
export async function rebaseHead(call: Invocation, { exclude, onto, ontoName }: Rebase): Promise<number> {
  const { repo } = call;
  const [head, branch, { favor }] = [
    await commitOf(repo, "HEAD"),
    await currentBranch(repo),
    strategyOf(repo, call.all("strategy-option")),
  ];
  const all = await oldestFirst(repo, { include: [head], exclude });
  const commits = all.filter(({ parents }) => parents.length < 2);
  const isInPlace = commits.length === all.length && (all[0] ? all[0].parents[0] : head) === onto;
  if (isInPlace && (await mergeBases(repo, [head], [exclude[0]]))[0] === onto) {
    call.say(branch ? `Current branch ${branch} is up to date.\n` : "HEAD is up to date.\n");
    return 0;
  }
  const picked = await alreadyPicked(repo, commits, head, exclude[0]);
  for (const { oid } of picked) call.note(`warning: skipped previously applied commit ${short(oid)}\n`);
  const todo = commits
    .filter((commit) => !picked.has(commit))
    .map((commit) => `pick ${commit.oid} ${subjectOf(commit)}`);
  if (usesAutostash(call)) await stashAside(call, await survey(repo), (oid) => write(repo, { autostash: `${oid}\n` }));
  try {
    await switchTree(repo, await survey(repo), await filesOf(repo, onto)).catch(
      endingWith("error: could not detach HEAD", 1),
    );
  } catch (error) {
    await end(call);
    throw error;
  }
  await write(repo, {
    "head-name": `${branch ? `refs/heads/${branch}` : DETACHED}\n`,
    "orig-head": `${head}\n`,
    onto: `${onto}\n`,
    "git-rebase-todo": lines(todo),
    end: `${todo.length}\n`,
    interactive: "",
    drop_redundant_commits: "",
    ...(favor && { strategy: "ort\n", strategy_opts: ` --${favor}\n` }),
  });
  await writeGitFiles(repo, { ORIG_HEAD: `${head}\n` });
  await pointHead(repo, onto, `rebase (start): checkout ${ontoName}`);
  return replayAll(call);
}

async function commitResolution(call: Invocation, rows: Row[]): Promise<void> {
  const { repo } = call;
  const stopped = await read(repo, "stopped-sha");
  if (!stopped) return assertClean(rows, "continue", 1);
  if (!rows.some(isStaged)) return;
  const { author, message } = await readCommit(repo, await commitOf(repo, stopped));
  const tree = await writeTree(
    repo,
    filesFrom(rows, ({ stage }) => stage),
  );
  call.print(
    await announcement(
      repo,
      await commitOnHead(repo, { tree, message: cleanMessage(message), author }, { action: "rebase (continue)" }),
    ),
  );
}

async function resume(call: Invocation, action: string): Promise<number> {
  const { repo } = call;
  assertAtMost(call, 0);
  if (!(await isRebasing(repo))) throw invalid("No rebase in progress?");
  const rows = await survey(repo);
  if (action === "continue" && (unmergedIn(rows).length > 0 || rows.some(isEdited))) {
    call.print(
      `${lines(unmergedIn(rows).map((path) => `${path}: needs merge`))}You must edit all merge conflicts and then\nmark them as resolved using git add\n`,
    );
    return 1;
  }
  const target = await commitOf(repo, (action === "abort" && (await read(repo, "orig-head"))) || "HEAD");
  await (action === "continue" ? commitResolution(call, rows) : resetTree(repo, rows, await filesOf(repo, target)));
  await clearStop(repo);
  await write(repo, { "stopped-sha": undefined, message: undefined, "author-script": undefined });
  if (action !== "abort") return replayAll(call);
  const ref = await read(repo, "head-name");
  const home = ref?.startsWith("refs/") ? ref : target;
  if (home !== target) await updateRef(repo, home, target, "rebase (abort): updating HEAD");
  await pointHead(repo, home, `rebase (abort): returning to ${home}`);
  await end(call);
  return 0;
}

export async function assertNoRebase(repo: Repository): Promise<void> {
  if (await isRebasing(repo))
    throw invalid("a rebase is in progress", "", 'Try "git rebase (--continue | --abort | --skip)".');
}

async function run(call: Invocation): Promise<number> {
  const { repo } = call;
  const action = call.last("continue", "skip", "abort");
  if (action) return resume(call, action);
  if (call.has("interactive"))
    throw invalid("an interactive rebase is not supported", "", "To squash, use git reset --soft and commit.");
  assertAtMost(call, 2);
  await assertNoRebase(repo);
  const [given, branch] = operandsOf(call);
  const followed = upstreamOf(repo, await currentBranch(repo));
  if (given === undefined && !followed)
    throw new Refusal(
      "There is no tracking information for the current branch.\nPlease specify which branch you want to rebase against.",
    );
  const name = given === undefined ? shortName(followed?.ref ?? "") : await withoutShorthand(repo, given);
  const ontoName = call.get("onto") ?? name;
  const [upstream, onto] = [await commitOf(repo, name), await commitOf(repo, ontoName)];
  const rows = await survey(repo);
  if (!usesAutostash(call) || unmergedIn(rows).length > 0) assertClean(rows, "rebase", 1);
  await assertNoMerge(repo);
  if (branch !== undefined) await checkout(repo, { ref: branch });
  return rebaseHead(call, { exclude: [upstream], onto, ontoName });
}

export const rebase: Subcommand = {
  flags: "onto= continue skip abort autostash no-autostash strategy-option|X= interactive|i no-verify",
  run,
};
