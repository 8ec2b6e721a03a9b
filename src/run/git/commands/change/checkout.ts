import { invalid } from "../../../../fs/errors.ts";
import { changesBetween, letterOf } from "../../diff/changes.ts";
import { isRebasing, stoppedOperation } from "../../merge/state.ts";
import { quotedName } from "../../names.ts";
import { upstreamOf } from "../../repo/config.ts";
import { readIndex } from "../../repo/index-file.ts";
import { currentBranch, pointHead, shortName, tipOf } from "../../repo/refs.ts";
import type { Repository } from "../../repo/repository.ts";
import { findCommit, previousCheckout } from "../../repo/revisions.ts";
import { standingText } from "../../status/summary.ts";
import { assertAtMost, assertNotTogether, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { counted } from "../../text.ts";
import { assertNewBranch, checkout as checkOut, follow, remoteBranchFor } from "../../worktree/branches.ts";
import { filesFrom, isTracked, survey } from "../../worktree/survey.ts";
import { describeCommit } from "./reset.ts";
import { restorePaths } from "./restore.ts";

export function announceUpstream({ repo, say }: Invocation, branch: string): void {
  const upstream = upstreamOf(repo, branch);
  if (upstream) say(`branch '${branch}' set up to track '${shortName(upstream.ref)}'.\n`);
}

/** `-` and `@{-1}` are what was checked out before. */
export async function withoutShorthand(repo: Repository, word: string): Promise<string> {
  const steps = word === "-" ? "1" : /^@\{-(\d+)\}$/.exec(word)?.[1];
  return (steps && (await previousCheckout(repo, Number(steps)))) || word;
}

async function listLocalChanges({ repo, say }: Invocation): Promise<void> {
  const rows = await survey(repo);
  const [head, work] = [filesFrom(rows, (row) => row.head), filesFrom(rows, (row) => isTracked(row) && row.work)];
  for (const change of changesBetween(head, work)) say(`${letterOf(change)}\t${quotedName(repo, change.path)}\n`);
}

async function switchTo(call: Invocation, ref: string | undefined): Promise<void> {
  const { repo, has, get } = call;
  assertNotTogether(call, "create", "force-create", "detach");
  if (call.last("ours", "theirs", "merge")) throw invalid("--ours, --theirs and --merge need paths");
  const create =
    get("create") ??
    get("force-create") ??
    (has("track") ? ref?.replace(/^(refs\/)?(remotes\/)?[^/]*\//, "") : undefined);
  const [before, tip] = [await currentBranch(repo), await tipOf(repo)];
  const existed = create !== undefined && (await tipOf(repo, `refs/heads/${create}`));
  const unmerged = has("force") || ref === undefined ? [] : (await readIndex(repo)).conflicts.keys();
  for (const path of unmerged) call.print(`${path}: needs merge\n`);
  const { created } = await checkOut(repo, {
    ref,
    create,
    resets: has("force-create"),
    detaches: has("detach"),
    force: has("force"),
  });
  const [branch, now] = [await currentBranch(repo), await tipOf(repo)];
  if (!has("force") && !has("quiet") && (ref !== undefined || !create)) await listLocalChanges(call);
  const follows = create && ref && !has("no-track") && (await follow(repo, create, ref, has("track")));
  if (created && (follows || !create)) announceUpstream(call, created);
  if (!before && tip && tip !== now) call.note(`Previous HEAD position was ${await describeCommit(repo, tip)}\n`);
  if (!branch) return call.note(`HEAD is now at ${await describeCommit(repo, now as string)}\n`);
  if (created && !existed) return call.note(`Switched to a new branch '${branch}'\n`);
  if (ref !== undefined || create)
    call.note(`${existed ? "Reset branch" : branch === before ? "Already on" : "Switched to branch"} '${branch}'\n`);
  call.say(await standingText(repo, branch));
}

async function startOrphan({ repo, note }: Invocation, branch: string): Promise<void> {
  await assertNewBranch(repo, branch);
  await pointHead(repo, `refs/heads/${branch}`, "");
  note(`Switched to a new branch '${branch}'\n`);
}

async function runCheckout(call: Invocation): Promise<void> {
  const { repo, words, has, hasSeparator } = call;
  const orphan = call.get("orphan");
  if (orphan !== undefined) {
    assertAtMost(call, 0);
    return startOrphan(call, orphan);
  }
  if (hasSeparator && words.length > 1) throw invalid("only one revision can come before --");
  const first = words[0] && (await withoutShorthand(repo, words[0]));
  const switches = has("create") || has("force-create") || has("detach") || has("track");
  const isRevision =
    first !== undefined &&
    (switches || hasSeparator || (await findCommit(repo, first)) || (await remoteBranchFor(repo, first)));
  const [source, paths] = [isRevision ? first : undefined, operandsOf(call).slice(isRevision ? 1 : 0)];
  if (paths.length === 0) return switchTo(call, source);
  if (switches) throw invalid("cannot switch branches and restore paths at once");
  const count = await restorePaths(call, paths, {
    source,
    toIndex: source !== undefined,
    toFiles: true,
    overlays: true,
  });
  if (!hasSeparator) call.note(`Updated ${counted(count, "path")} from ${source ?? "the index"}\n`);
}

async function runSwitch(call: Invocation): Promise<void> {
  const { repo, has } = call;
  assertAtMost(call, 1);
  const [word] = operandsOf(call);
  if (word === undefined && !["create", "force-create", "detach", "force"].some(has))
    throw invalid("missing branch or commit argument");
  const operation = (await isRebasing(repo)) ? "rebase" : (await stoppedOperation(repo))?.operation;
  if (operation)
    throw invalid(`cannot switch branch during a ${operation}`, "", `Finish it, or run "git ${operation} --abort".`);
  await switchTo(call, word && (await withoutShorthand(repo, word)));
}

const SHARED = "detach|d track|t no-track";

export const checkout: Subcommand = {
  flags: `create|b= force-create|B= force|f orphan= ours theirs merge|m ${SHARED}`,
  run: runCheckout,
};
export const switchBranch: Subcommand = {
  flags: `create|c= force-create|C= force|f|discard-changes ${SHARED}`,
  run: runSwitch,
};
