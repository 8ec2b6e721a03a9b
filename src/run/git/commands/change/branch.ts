import { invalid } from "../../../../fs/errors.ts";
import { isAncestor } from "../../log/ancestry.ts";
import { isRebasing } from "../../merge/state.ts";
import { subjectOf } from "../../repo/commits.ts";
import { configure, moveSection, upstreamOf } from "../../repo/config.ts";
import {
  assertCanCreate,
  currentBranch,
  deleteRef,
  isRefName,
  pointHead,
  shortName,
  targetOf,
  tipOf,
  updateRef,
} from "../../repo/refs.ts";
import { type Repository, readGitFile, writeGitFiles } from "../../repo/repository.ts";
import { detachedText, rebasedBranch } from "../../status/progress.ts";
import { standingOf } from "../../status/summary.ts";
import { assertAtMost, type Invocation, type Subcommand } from "../../subcommand.ts";
import { short } from "../../text.ts";
import { assertNewBranch, createBranch, deleteBranch, follow } from "../../worktree/branches.ts";
import { FILTERS, formatRef, LISTING_FLAGS, selectRefs } from "../ref-listing.ts";
import { announceUpstream } from "./checkout.ts";
import { describeCommit } from "./reset.ts";

async function objectionToDeleting(
  repo: Repository,
  name: string,
  tip: string,
  force: boolean,
): Promise<string | undefined> {
  if (name === (await currentBranch(repo)) || name === (await rebasedBranch(repo)))
    return `Cannot delete branch '${name}' checked out at '${repo.dir}'`;
  const upstream = upstreamOf(repo, name);
  const keeper = (upstream && (await tipOf(repo, upstream.ref))) ?? (await tipOf(repo));
  if (force || (keeper && (await isAncestor(repo, tip, keeper)))) return undefined;
  return `The branch '${name}' is not fully merged.\nIf you are sure you want to delete it, run 'git branch -D ${name}'.`;
}

async function remove({ repo, words, has, say, warn }: Invocation): Promise<number> {
  if (words.length === 0) throw invalid("a branch name is needed");
  const [prefix, kind] = has("remotes") ? ["refs/remotes/", "remote-tracking branch"] : ["refs/heads/", "branch"];
  let status = 0;
  for (const name of words) {
    const tip = await tipOf(repo, prefix + name);
    const objection = tip
      ? !has("remotes") && (await objectionToDeleting(repo, name, tip, has("D") || has("force")))
      : `${kind} '${name}' not found.`;
    if (objection) {
      warn(`error: ${objection}\n`);
      status = 1;
      continue;
    }
    await (has("remotes") ? deleteRef(repo, prefix + name) : deleteBranch(repo, name));
    say(`Deleted ${kind} ${name} (was ${short(tip)}).\n`);
  }
  return status;
}

async function rename(repo: Repository, from: string, to: string, force: boolean): Promise<void> {
  const [oldRef, newRef, current] = [`refs/heads/${from}`, `refs/heads/${to}`, await currentBranch(repo)];
  const tip = await tipOf(repo, oldRef);
  if (!tip && from !== current) throw invalid(`No branch named '${from}'.`);
  if (from === to) return;
  if (to === current) throw invalid(`cannot force update the current branch '${to}'`);
  await (force ? assertCanCreate(repo, "branch", to) : assertNewBranch(repo, to));
  const reason = `Branch: renamed ${oldRef} to ${newRef}`;
  await writeGitFiles(repo, { [`logs/${newRef}`]: await readGitFile(repo, `logs/${oldRef}`) });
  if (tip) await updateRef(repo, newRef, tip, reason);
  if (from === current) await pointHead(repo, newRef, reason);
  if (isRefName(oldRef)) await deleteRef(repo, oldRef);
  await moveSection(repo, "branch", to);
  await moveSection(repo, "branch", from, to);
}

async function trackingNote(repo: Repository, ref: string, namesUpstream: boolean): Promise<string> {
  const standing = ref.startsWith("refs/heads/") ? await standingOf(repo, shortName(ref)) : undefined;
  const note = [namesUpstream && standing?.upstream, standing?.brief].filter(Boolean).join(": ");
  return note && `[${note}] `;
}

async function list(call: Invocation): Promise<void> {
  const { repo, has, print } = call;
  const prefixes = has("all") ? ["refs/heads/", "refs/remotes/"] : [has("remotes") ? "refs/remotes/" : "refs/heads/"];
  const [refs, format, verbosity] = [await selectRefs(call, prefixes), call.get("format"), call.all("verbose").length];
  if (format !== undefined) {
    for (const entry of refs) print(`${await formatRef(repo, entry, format)}\n`);
    return;
  }
  const [head, rows] = [await targetOf(repo, "HEAD"), [] as { name: string; target?: string; detail: string }[]];
  if (!head && !has("remotes") && call.words.length === 0) {
    const place = (await isRebasing(repo))
      ? `no branch, rebasing ${await rebasedBranch(repo)}`
      : (await detachedText(repo)).replace(/^Not .*/, "no branch");
    rows.push({ name: `* (${place})`, detail: await describeCommit(repo, (await tipOf(repo)) as string) });
  }
  for (const entry of refs) {
    const { ref, oid } = entry;
    const name = `${ref === head ? "*" : " "} ${has("all") ? ref.replace(/^refs\/(heads\/)?/, "") : shortName(ref)}`;
    const note = verbosity > 0 ? await trackingNote(repo, ref, verbosity > 1) : "";
    rows.push({ name, target: await targetOf(repo, ref), detail: `${short(oid)} ${note}${subjectOf(entry)}` });
  }
  const width = verbosity > 0 ? rows.reduce((most, { name }) => Math.max(most, name.length), 0) : 0;
  for (const { name, target, detail } of rows) {
    print(`${name.padEnd(width)}${target ? ` -> ${shortName(target)}` : verbosity > 0 ? ` ${detail}` : ""}\n`);
  }
}

async function setUpstream(call: Invocation, current: string | undefined): Promise<void> {
  const {
    repo,
    words: [branch = current],
  } = call;
  assertAtMost(call, 1);
  if (!branch || !(await tipOf(repo, `refs/heads/${branch}`)))
    throw invalid(`branch '${branch ?? "HEAD"}' does not exist`);
  const upstream = call.get("set-upstream-to");
  if (upstream === undefined) {
    if (!upstreamOf(repo, branch)) throw invalid(`Branch '${branch}' has no upstream information`);
    return configure(repo, { [`branch.${branch}.remote`]: undefined, [`branch.${branch}.merge`]: undefined });
  }
  if (!(await follow(repo, branch, upstream, true)))
    throw invalid(`the requested upstream branch '${upstream}' does not exist`);
  announceUpstream(call, branch);
}

async function change(call: Invocation, current: string | undefined): Promise<void> {
  const {
    repo,
    has,
    words: [name, second],
  } = call;
  assertAtMost(call, 2);
  if (!name) throw invalid("a branch name is needed");
  if (has("all") || has("remotes")) throw invalid("-a and -r only list branches");
  if (has("move") || has("M")) {
    const from = second === undefined ? current : name;
    if (!from) throw invalid("cannot rename: not on a branch");
    return rename(repo, from, second ?? name, has("M") || has("force"));
  }
  if (has("force") && name === current) throw invalid(`cannot force update the current branch '${name}'`);
  await createBranch(repo, name, second ?? current, has("force"));
  const start = second ?? current;
  if (start && !has("no-track") && (await follow(repo, name, start, has("track")))) announceUpstream(call, name);
}

async function run(given: Invocation): Promise<number> {
  const call = { ...given, words: [...given.words, ...given.paths], paths: [] };
  const { repo, has, words } = call;
  const current = await currentBranch(repo);
  if (has("delete") || has("D")) return remove(call);
  const lists = !has("move") && !has("M") && (words.length === 0 || ["list", ...FILTERS].some(has));
  if (has("show-current")) call.print(current ? `${current}\n` : "");
  else if (has("set-upstream-to") || has("unset-upstream")) await setUpstream(call, current);
  else await (lists ? list(call) : change(call, current));
  return 0;
}

export const branch: Subcommand = {
  flags: `delete|d D move|m M force|f all|a remotes|r list|l verbose|v show-current set-upstream-to|u= unset-upstream
    track|t no-track no-color color? ${LISTING_FLAGS}`,
  run,
};
