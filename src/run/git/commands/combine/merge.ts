import { invalid } from "../../../../fs/errors.ts";
import { treeChanges } from "../../diff/changes.ts";
import { summarize } from "../../diff/report.ts";
import { mergeBases } from "../../log/ancestry.ts";
import { formatCommit } from "../../log/pretty.ts";
import { walk } from "../../log/walk.ts";
import { mergeCommits, strategyOf } from "../../merge/commit-merge.ts";
import { assertNoMerge, assertResolved, stopMessage, unmergedIn } from "../../merge/state.ts";
import type { Merged } from "../../merge/tree-merge.ts";
import { endingWith, Refusal } from "../../refusal.ts";
import { cleanMessage, writeCommit } from "../../repo/commits.ts";
import { currentBranch, shortName, tipOf, updateRef } from "../../repo/refs.ts";
import { type Repository, readGitFile, writeGitFiles } from "../../repo/repository.ts";
import { findCommit, refOf } from "../../repo/revisions.ts";
import { filesOf, treeOf, writeTree } from "../../repo/trees.ts";
import {
  assertAtMost,
  assertNotTogether,
  type Invocation,
  operandsOf,
  type Subcommand,
  withArguments,
} from "../../subcommand.ts";
import { short } from "../../text.ts";
import { isStaged, type Row, survey } from "../../worktree/survey.ts";
import { switchTree, undoMerge, wouldOverwrite } from "../../worktree/update.ts";
import { withoutShorthand } from "../change/checkout.ts";
import { commit } from "../change/commit.ts";
import { resetHead } from "../change/reset.ts";

export const MERGE_FLAGS = `ff no-ff ff-only squash commit no-commit no-edit strategy-option|X= allow-unrelated-histories stat
  no-stat|n no-verify`;

export interface Incoming {
  oid: string;
  /** For the conflict markers. */
  label: string;
  /** Such as "branch 'topic'", for the message. */
  description: string;
  /** For the reflog. */
  action: string;
  fastForward: string | undefined;
  /** Staged changes that are not in the way stay staged, if there is no conflict. */
  carriesStaged?: boolean;
}

async function showChanges({ repo, say, last }: Invocation, from: string, to: string): Promise<void> {
  if (last("stat", "no-stat") === "no-stat") return;
  say(await summarize(repo, await treeChanges(repo, await treeOf(repo, from), await treeOf(repo, to)), "stat"));
}

async function prepareSquash({ repo, print }: Invocation, ours: string, theirs: string): Promise<void> {
  let message = "Squashed commit of the following:\n";
  for await (const { commit } of walk(repo, { include: [theirs], exclude: [ours] })) {
    message += `\n${await formatCommit(repo, { commit }, { format: "medium", date: undefined, abbreviates: false, decorates: false })}`;
  }
  await writeGitFiles(repo, { SQUASH_MSG: message });
  print("Squash commit -- not updating HEAD\n");
}

async function fastForward(
  call: Invocation,
  rows: Row[],
  ours: string | undefined,
  { oid, action }: Incoming,
): Promise<number> {
  const { repo, has, say } = call;
  if (ours) say(`Updating ${short(ours)}..${short(oid)}\n`);
  await switchTree(repo, rows, await filesOf(repo, oid), { action: "merge" });
  if (ours) say(`Fast-forward${has("message") ? " (no commit created; -m option ignored)" : ""}\n`);
  if (ours && has("squash")) await prepareSquash(call, ours, oid);
  else await updateRef(repo, "HEAD", oid, ours ? `${action}: Fast-forward` : "initial pull");
  if (ours) await showChanges(call, ours, oid);
  return 0;
}

async function messageFor({ repo, has, all }: Invocation, { description }: Incoming): Promise<string> {
  const branch = (await currentBranch(repo)) ?? "HEAD";
  if (!has("message")) return `Merge ${description}${["main", "master"].includes(branch) ? "" : ` into ${branch}`}\n`;
  const message = cleanMessage(all("message").join("\n\n"));
  if (!message) throw new Refusal("error: Empty commit message.");
  return message;
}

/** Leaves the merge for `git commit` to finish. */
async function stop(
  call: Invocation,
  ours: string,
  incoming: Incoming,
  message: string,
  merged: Merged,
): Promise<number> {
  const { repo, has } = call;
  const MERGE_MODE = incoming.fastForward === "no-ff" ? "no-ff" : "";
  if (has("squash")) {
    await prepareSquash(call, ours, incoming.oid);
    await writeGitFiles(repo, { MERGE_MSG: stopMessage("", merged) || undefined });
  } else
    await writeGitFiles(repo, { MERGE_HEAD: `${incoming.oid}\n`, MERGE_MODE, MERGE_MSG: stopMessage(message, merged) });
  if (merged.conflicts.size > 0) call.print("Automatic merge failed; fix conflicts and then commit the result.\n");
  else call.warn("Automatic merge went well; stopped before committing as requested\n");
  return merged.conflicts.size > 0 ? 1 : 0;
}

/** The part of `merge` that `pull` shares. */
export async function mergeIntoHead(call: Invocation, incoming: Incoming): Promise<number> {
  const { repo, has } = call;
  const [ours, theirs, rows] = [await tipOf(repo), incoming.oid, await survey(repo)];
  const [strategy, message] = [strategyOf(repo, call.all("strategy-option")), await messageFor(call, incoming)];
  assertNotTogether(call, "squash", "no-ff");
  assertNotTogether(call, "squash", "commit");
  if (!ours) return fastForward(call, rows, ours, incoming);
  const bases = await mergeBases(repo, [ours], [theirs]);
  await writeGitFiles(repo, { ORIG_HEAD: `${ours}\n` });
  if (bases.length === 0 && !has("allow-unrelated-histories")) throw invalid("refusing to merge unrelated histories");
  if (bases[0] === theirs) {
    call.say(`Already up to date.${has("squash") ? " (nothing to squash)" : ""}\n`);
    return 0;
  }
  if (bases[0] === ours && incoming.fastForward !== "no-ff") return fastForward(call, rows, ours, incoming);
  if (incoming.fastForward === "ff-only") throw invalid("Not possible to fast-forward, aborting.");

  const merged = await mergeCommits(repo, { bases, ours, theirs }, incoming.label, strategy);
  const stops = merged.conflicts.size > 0 || has("squash") || call.last("commit", "no-commit") === "no-commit";
  const failed = endingWith("Merge with strategy ort failed.", 2);
  // They would slip into the merge commit, and `--abort` would drop them.
  const staged = rows.filter(isStaged).map(({ filepath }) => filepath);
  if (staged.length > 0 && (stops || !incoming.carriesStaged)) failed(wouldOverwrite("merge", staged));
  await switchTree(repo, rows, merged.files, { action: "merge", conflicts: merged.conflicts }).catch(failed);
  call.print(merged.messages);
  if (stops) return stop(call, ours, incoming, message, merged);
  const { oid } = await writeCommit(repo, {
    tree: await writeTree(repo, merged.files),
    parents: [ours, theirs],
    message,
  });
  await updateRef(repo, "HEAD", oid, `${incoming.action}: Merge made by the 'ort' strategy.`);
  call.say("Merge made by the 'ort' strategy.\n");
  await showChanges(call, ours, oid);
  return 0;
}

async function descriptionOf(repo: Repository, revision: string): Promise<string> {
  if (revision === "FETCH_HEAD")
    return (await readGitFile(repo, revision))?.split(/[\t\n]/)[2]?.replace(/\.git$/, "") ?? revision;
  const ref = (await refOf(repo, revision)) ?? "";
  const kind = { heads: "branch", remotes: "remote-tracking branch", tags: "tag" }[ref.split("/")[1] ?? ""];
  if (kind) return `${kind} '${revision.includes("@{") ? shortName(ref) : revision}'`;
  const branch = /^(.+?)(~[1-9]\d*|~|\^+)$/.exec(revision)?.[1];
  return branch && (await tipOf(repo, `refs/heads/${branch}`))
    ? `branch '${branch}' (early part)`
    : `commit '${revision}'`;
}

async function finish(call: Invocation): Promise<number> {
  const { repo, has } = call;
  assertAtMost(call, 0);
  const head = await tipOf(repo);
  if (!head || !(await tipOf(repo, "MERGE_HEAD")))
    throw invalid(`There is no merge ${has("abort") ? "to abort" : "in progress"} (MERGE_HEAD missing).`);
  if (has("continue")) return (await commit.run(withArguments(call, commit, []))) ?? 0;
  await undoMerge(repo, await survey(repo), await filesOf(repo, head));
  await resetHead(repo, head, "HEAD");
  return 0;
}

async function run(call: Invocation): Promise<number> {
  const { repo, has } = call;
  if (has("abort") || has("continue")) return finish(call);
  assertResolved(unmergedIn(await survey(repo)), "Merging");
  await assertNoMerge(repo);
  const [word = "@{u}", ...more] = operandsOf(call);
  if (more.length > 0) throw invalid("merge takes one branch at a time");
  const label = await withoutShorthand(repo, word);
  const oid = await findCommit(repo, label);
  if (!oid) throw new Refusal(`merge: ${word} - not something we can merge`);
  return mergeIntoHead(call, {
    oid,
    label,
    description: await descriptionOf(repo, label),
    action: `merge ${label}`,
    fastForward: call.last("ff", "no-ff", "ff-only"),
  });
}

export const merge: Subcommand = { flags: `message|m= abort continue ${MERGE_FLAGS}`, run };
