import git, { Errors } from "isomorphic-git";
import { hasCode, invalid, WorkspaceError } from "../../../fs/errors.ts";
import { mergeBases } from "../log/ancestry.ts";
import { mergeCommits } from "../merge/commit-merge.ts";
import { assertNoMerge } from "../merge/state.ts";
import { writeCommit } from "../repo/commits.ts";
import { upstreamOf } from "../repo/config.ts";
import { identityOf } from "../repo/identity.ts";
import type { Conflict } from "../repo/index-file.ts";
import { init } from "../repo/init.ts";
import { currentBranch, tipOf, updateRef } from "../repo/refs.ts";
import { loadSettings, pathIn, type Repository, writeGitFiles } from "../repo/repository.ts";
import { commitOf } from "../repo/revisions.ts";
import { filesOf, writeTree } from "../repo/trees.ts";
import { type Access, withRemote } from "../transport.ts";
import type { OptionsOf } from "../types.ts";
import { survey } from "../worktree/survey.ts";
import { switchTree } from "../worktree/update.ts";
import { remoteOf } from "./remotes.ts";

/** A clone that fails leaves nothing behind, and files that were there already are never overwritten. */
export async function clone(repo: Repository, access: Access, options: OptionsOf<"clone">): Promise<void> {
  const { depth, branch: ref, singleBranch = depth !== undefined } = options;
  const gitdir = pathIn(repo, ".git");
  if (await repo.fs.exists(gitdir))
    throw new WorkspaceError("EEXIST", repo.dir, { reason: "already a git repository" });
  const existed = await repo.fs.exists(repo.dir);
  try {
    const source = await withRemote(options.url, access, options, async (connection) => {
      await init(repo);
      await git.clone({ ...repo.args, ...connection, cache: {}, depth, ref, singleBranch, noCheckout: true });
      return connection.url;
    });
    await loadSettings(repo);
    if (!(await tipOf(repo))) return;
    const tip = await commitOf(repo, "HEAD");
    await updateRef(repo, "HEAD", tip, `clone: from ${source}`);
    if (!options.noCheckout) await switchTree(repo, await survey(repo), await filesOf(repo, tip), { from: new Map() });
  } catch (error) {
    await repo.fs.rm(gitdir, { recursive: true, force: true });
    if (!existed && (await repo.fs.readDir(repo.dir)).length === 0) await repo.fs.rm(repo.dir, { force: true });
    throw error;
  }
}

/** Updates every remote-tracking branch. The result, and FETCH_HEAD, are about `ref`, or the branch that is followed. */
export async function fetchRemote(
  repo: Repository,
  access: Access,
  options: OptionsOf<"fetch">,
  { prune = false, tags = false } = {},
) {
  const { remote, url } = await remoteOf(repo, options.remote);
  const { depth, ref } = options;
  const fetchFor = (remoteRef: string) =>
    withRemote(url, access, options, (connection) =>
      git.fetch({ ...repo.args, ...connection, remote, remoteRef, depth, prune, tags }).catch((error) => {
        if (!(error instanceof Errors.NotFoundError && error.data.what === remoteRef)) throw error;
        throw new WorkspaceError("ENOENT", remoteRef, { reason: `${remote} has no such branch` });
      }),
    );
  const followed = upstreamOf(repo, await currentBranch(repo))?.merge;
  const { fetchHead, fetchHeadDescription } = await fetchFor(ref ?? followed ?? "HEAD").catch((error) => {
    // The branch that is followed may have been deleted, which must not keep the others from being fetched.
    if (ref || !followed || !hasCode(error, "ENOENT") || error.path !== followed) throw error;
    return fetchFor("HEAD");
  });
  if (fetchHead) await writeGitFiles(repo, { FETCH_HEAD: `${fetchHead}\t\t${fetchHeadDescription}\n` });
  return { fetchHead, fetchHeadDescription };
}

/** The branch on the remote that a pull brings in. */
export async function pulledRef(repo: Repository, given: string | undefined): Promise<string> {
  const branch = await currentBranch(repo);
  if (!branch) throw invalid("cannot pull: not on a branch");
  return given ?? upstreamOf(repo, branch)?.merge ?? branch;
}

/** isomorphic-git's error, whose `code` and `data` programs rely on. */
function conflictError(conflicts: Map<string, Conflict>): Error {
  const where = (test: (conflict: Conflict) => unknown) =>
    [...conflicts].filter(([, conflict]) => test(conflict)).map(([path]) => path);
  return new Errors.MergeConflictError(
    [...conflicts.keys()],
    where(([, ours, theirs]) => ours && theirs),
    where(([, ours]) => !ours),
    where(([, , theirs]) => !theirs),
  );
}

/** The pull of `createGit`. A conflict or a local change in the way leaves the branch, and every file, as it was. */
export async function pullOrThrow(repo: Repository, access: Access, options: OptionsOf<"pull">): Promise<void> {
  await assertNoMerge(repo);
  const { fetchHead, fetchHeadDescription } = await fetchRemote(repo, access, {
    ...options,
    ref: await pulledRef(repo, options.ref),
  });
  if (!fetchHead) return;
  const [ours, theirs] = [await tipOf(repo), await commitOf(repo, fetchHead)];
  const bases = ours ? await mergeBases(repo, [ours], [theirs]) : [];
  if (bases[0] === theirs) return;
  let result = theirs;
  if (ours && bases[0] !== ours) {
    if (bases.length === 0) throw new Errors.MergeNotSupportedError();
    const { files, conflicts } = await mergeCommits(repo, { bases, ours, theirs }, theirs);
    if (conflicts.size > 0) throw conflictError(conflicts);
    const [author, message] = [identityOf(repo, "AUTHOR", options.author), `Merge ${fetchHeadDescription}\n`];
    result = (
      await writeCommit(repo, {
        tree: await writeTree(repo, files),
        parents: [ours, theirs],
        message,
        author,
        committer: author,
      })
    ).oid;
  }
  await switchTree(repo, await survey(repo), await filesOf(repo, result), { action: "merge" });
  await updateRef(
    repo,
    "HEAD",
    result,
    `pull: ${result === theirs ? "Fast-forward" : "Merge made by the 'ort' strategy."}`,
  );
}
