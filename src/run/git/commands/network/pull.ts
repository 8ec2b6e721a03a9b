import { hasCode, invalid } from "../../../../fs/errors.ts";
import { isAncestor } from "../../log/ancestry.ts";
import { bringBack, stashAside } from "../../merge/autostash.ts";
import { STASH } from "../../merge/stash.ts";
import { assertNoMerge, assertResolved, unmergedIn } from "../../merge/state.ts";
import { Refusal } from "../../refusal.ts";
import { pulledRef } from "../../remote/download.ts";
import { remoteOf } from "../../remote/remotes.ts";
import { isOn, setting } from "../../repo/config.ts";
import { shortName, tipOf, updateRef } from "../../repo/refs.ts";
import { commitOf } from "../../repo/revisions.ts";
import { assertAtMost, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { survey } from "../../worktree/survey.ts";
import { type Incoming, MERGE_FLAGS, mergeIntoHead } from "../combine/merge.ts";
import { assertClean, assertNoRebase, rebaseHead, usesAutostash } from "../combine/rebase.ts";
import { FETCH_FLAGS, fetchAndReport } from "./fetch.ts";

function rebases({ repo, last, get }: Invocation): boolean {
  const choice = last("rebase", "no-rebase");
  if (choice !== "rebase") return choice === undefined && isOn(repo, "pull.rebase");
  if (!["", "true", "false"].includes(get("rebase") ?? ""))
    throw invalid(`unsupported option --rebase=${get("rebase")}`);
  return get("rebase") !== "false";
}

async function mergeWithAutostash(call: Invocation, incoming: Incoming): Promise<number> {
  const { repo } = call;
  let aside: string | undefined;
  await stashAside(call, await survey(repo), async (oid) => {
    aside = oid;
  });
  try {
    return await mergeIntoHead(call, incoming);
  } finally {
    if (aside && (await tipOf(repo, "MERGE_HEAD"))) {
      await updateRef(repo, STASH, aside, "autostash");
      call.warn('Your changes are safe in the stash. When the merge is finished, run "git stash pop".\n');
    } else await bringBack(call, aside);
  }
}

async function run(call: Invocation): Promise<number> {
  const { repo } = call;
  assertAtMost(call, 2);
  const [given, branch] = operandsOf(call);
  const [rows, isRebase, head] = [await survey(repo), rebases(call), await tipOf(repo)];
  assertResolved(unmergedIn(rows), "Pulling");
  await assertNoMerge(repo);
  await assertNoRebase(repo);
  const stashes = head && (isRebase ? usesAutostash(call) : call.last("autostash", "no-autostash") === "autostash");
  if (head && isRebase && !stashes) assertClean(rows, "pull with rebase", 128);

  const [{ remote }, ref] = [await remoteOf(repo, given), await pulledRef(repo, branch)];
  const previous = await tipOf(repo, `refs/remotes/${remote}/${shortName(ref)}`);
  const { fetchHead, fetchHeadDescription } = await fetchAndReport(call, remote, ref, branch === undefined).catch(
    (error) => {
      throw hasCode(error, "ENOENT") && error.path === ref ? new Refusal(`fatal: ${error.reason}: ${ref}`) : error;
    },
  );
  if (!fetchHead) {
    call.say("Already up to date.\n");
    return 0;
  }
  const oid = await commitOf(repo, fetchHead);
  const byDefault = { only: "ff-only", false: "no-ff" }[setting(repo, "pull.ff") ?? ""];
  const fastForward = call.last("ff", "no-ff", "ff-only") ?? (call.has("rebase") ? undefined : byDefault);
  if (head && isRebase && fastForward !== "ff-only" && !(await isAncestor(repo, head, oid))) {
    // Commits that the remote once had and has since rewritten are not ours to replay.
    const rewritten = previous && (await isAncestor(repo, previous, head)) ? [previous] : [];
    return rebaseHead(call, { exclude: [oid, ...rewritten], onto: oid, ontoName: oid });
  }
  const description = fetchHeadDescription?.replace(/\.git\/*$/, "") ?? ref;
  const incoming = {
    oid,
    label: oid,
    description,
    action: "pull",
    fastForward: isRebase ? "ff-only" : fastForward,
    carriesStaged: true,
  };
  return stashes ? mergeWithAutostash(call, incoming) : mergeIntoHead(call, incoming);
}

export const pull: Subcommand = {
  flags: `rebase|r? no-rebase autostash no-autostash ${MERGE_FLAGS} ${FETCH_FLAGS}`,
  run,
};
