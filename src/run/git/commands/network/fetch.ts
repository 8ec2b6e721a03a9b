import { invalid } from "../../../../fs/errors.ts";
import { isAncestor } from "../../log/ancestry.ts";
import { Refusal } from "../../refusal.ts";
import { clone as cloneInto, fetchRemote } from "../../remote/download.ts";
import { remoteOf } from "../../remote/remotes.ts";
import { remotesOf } from "../../repo/config.ts";
import { assertCanCreate, currentBranch, listRefs, shortName, tipOf, updateRef } from "../../repo/refs.ts";
import { type Repository, readGitFile } from "../../repo/repository.ts";
import { commitOf } from "../../repo/revisions.ts";
import { assertAtMost, type Invocation, operandsOf, type Subcommand } from "../../subcommand.ts";
import { lines, short } from "../../text.ts";

/** What git sends for "the whole history". */
const UNLIMITED_DEPTH = 2 ** 31 - 1;

export const FETCH_FLAGS = "depth= unshallow prune|p tags|t no-tags";

/** The line that `fetch` and `push` print for a ref that moved. */
export async function updateLine(
  repo: Repository,
  ref: string,
  names: string,
  from: string | undefined,
  to: string | undefined,
): Promise<string> {
  const line = (flag: string, summary: string, note = "") => ` ${flag} ${summary.padEnd(17)} ${names}${note}`;
  if (!to) return line("-", "[deleted]");
  if (!from) return line("*", ref.startsWith("refs/tags/") ? "[new tag]" : "[new branch]");
  // The old commit may be one that this repository never had.
  const isForward = await isAncestor(repo, from, to).catch(() => false);
  return isForward
    ? line(" ", `${short(from)}..${short(to)}`)
    : line("+", `${short(from)}...${short(to)}`, " (forced update)");
}

/** Fetches, and reports the refs that moved. */
export async function fetchAndReport(
  call: Invocation,
  given: string | undefined,
  ref: string | undefined,
  withTags = ref === undefined,
) {
  const { repo, access, has } = call;
  const [{ remote, url }, before] = [await remoteOf(repo, given), await listRefs(repo)];
  const isShallow = Boolean(await readGitFile(repo, "shallow"));
  if (has("unshallow") && !isShallow) throw invalid("--unshallow on a complete repository does not make sense");
  const depth = has("unshallow") ? UNLIMITED_DEPTH : call.count("depth");
  // Old tags would bring in the history that a shallow clone is there to leave out.
  const tags = has("tags") || !(has("no-tags") || !withTags || isShallow || depth);
  const fetched = await fetchRemote(repo, access, { remote, ref, depth }, { prune: has("prune"), tags });
  const [after, report] = [await listRefs(repo), [] as string[]];
  for (const name of new Set([...before.keys(), ...after.keys()])) {
    if (before.get(name) === after.get(name) || name.endsWith("/HEAD")) continue;
    const names = `${shortName(name).replace(`${remote}/`, "").padEnd(10)} -> ${shortName(name)}`;
    report.push(await updateLine(repo, name, names, before.get(name), after.get(name)));
  }
  if (report.length > 0) call.note(lines([`From ${url.replace(/\.git$/, "")}`, ...report]));
  return fetched;
}

/** `theirs:ours` also moves a local branch, if that loses no commit or a `+` allows it. */
async function fetchRefspec(call: Invocation, remote: string | undefined, refspec: string): Promise<void> {
  const { repo } = call;
  const [theirs, ours] = refspec.replace(/^\+/, "").split(":");
  const branch = ours?.replace(/^refs\/heads\//, "");
  if (!theirs || refspec.includes("*") || branch?.startsWith("refs/"))
    throw invalid(`unsupported refspec '${refspec}'`);
  if (branch) await assertCanCreate(repo, "branch", branch);
  if (branch && branch === (await currentBranch(repo)))
    throw invalid(`refusing to fetch into the current branch '${branch}'`);
  const { fetchHead } = await fetchAndReport(call, remote, theirs);
  if (!branch || !fetchHead) return;
  const [from, to] = [await tipOf(repo, `refs/heads/${branch}`), await commitOf(repo, fetchHead)];
  if (from && !refspec.startsWith("+") && !(await isAncestor(repo, from, to)))
    throw new Refusal(` ! [rejected]        ${theirs} -> ${branch}  (non-fast-forward)`);
  await updateRef(repo, `refs/heads/${branch}`, to, `fetch ${remote} ${refspec}`);
}

async function runFetch(call: Invocation): Promise<void> {
  const [remote, ...refspecs] = operandsOf(call);
  if (call.has("all")) assertAtMost(call, 0);
  // The first is fetched last, so that FETCH_HEAD names it.
  for (const refspec of refspecs.toReversed()) await fetchRefspec(call, remote, refspec);
  const remotes = call.has("all") ? remotesOf(call.repo) : refspecs.length === 0 ? [remote] : [];
  for (const each of remotes) {
    if (remotes.length > 1) call.say(`Fetching ${each}\n`);
    await fetchAndReport(call, each, undefined);
  }
}

async function runClone(call: Invocation): Promise<void> {
  const { repo, access, has, get, count } = call;
  assertAtMost(call, 2);
  const [url] = operandsOf(call);
  if (!url) throw invalid("clone needs the URL of a repository");
  const choice = call.last("single-branch", "no-single-branch");
  const singleBranch = choice === undefined ? undefined : choice === "single-branch";
  await cloneInto(repo, access, {
    url,
    depth: count("depth"),
    branch: get("branch"),
    singleBranch,
    noCheckout: has("no-checkout"),
  });
  call.note(`Cloned into '${repo.dir}'.\n`);
}

export const fetch: Subcommand = { flags: `${FETCH_FLAGS} all`, run: runFetch };
export const clone: Subcommand = {
  flags: "depth= branch|b= single-branch no-single-branch no-checkout|n",
  run: runClone,
};
