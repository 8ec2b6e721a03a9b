import git, { Errors } from "isomorphic-git";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { authorOf, currentBranch, init, urlOf } from "./local.ts";
import { commitOf, pathIn, type Repository, tipOf } from "./repository.ts";
import { withRemote } from "./transport.ts";
import type { OptionsOf } from "./types.ts";
import { switchTree } from "./working-tree.ts";

export type Access = Parameters<typeof withRemote>[1];

async function remoteOf(repo: Repository, given: string | undefined): Promise<{ remote: string; url: string }> {
  const path = `branch.${await currentBranch(repo)}.remote`;
  const remote = given ?? (await git.getConfig({ ...repo.args, path })) ?? "origin";
  return { remote, url: await urlOf(repo, remote) };
}

/** A clone that fails leaves nothing behind, and files that were there already are never overwritten. */
export async function clone(repo: Repository, access: Access, options: OptionsOf<"clone">): Promise<void> {
  const { depth, branch: ref, singleBranch = depth !== undefined } = options;
  const gitdir = pathIn(repo, ".git");
  if (await repo.fs.exists(gitdir))
    throw new WorkspaceError("EEXIST", repo.dir, { reason: "already a git repository" });
  const existed = await repo.fs.exists(repo.dir);
  try {
    await withRemote(options.url, access, options, async (connection) => {
      await init(repo);
      await git.clone({ ...repo.args, ...connection, cache: {}, depth, ref, singleBranch, noCheckout: true });
    });
    if (!options.noCheckout && (await tipOf(repo)))
      await switchTree(repo, await commitOf(repo, "HEAD"), { isFirst: true });
  } catch (error) {
    await repo.fs.rm(gitdir, { recursive: true, force: true });
    if (!existed && (await repo.fs.readDir(repo.dir)).length === 0) await repo.fs.rm(repo.dir, { force: true });
    throw error;
  }
}

export async function fetchRemote(repo: Repository, access: Access, options: OptionsOf<"fetch">) {
  const { remote, url } = await remoteOf(repo, options.remote);
  const { fetchHead, fetchHeadDescription } = await withRemote(url, access, options, async (connection) => {
    const path = `branch.${await currentBranch(repo)}.merge`;
    const remoteRef = options.ref ?? (await git.getConfig({ ...repo.args, path })) ?? "HEAD";
    return git.fetch({ ...repo.args, ...connection, remote, remoteRef, depth: options.depth }).catch((error) => {
      if (!(error instanceof Errors.NotFoundError && error.data.what === remoteRef)) throw error;
      throw new WorkspaceError("ENOENT", remoteRef, { reason: `${remote} has no such branch` });
    });
  });
  return { fetchHead, fetchHeadDescription };
}

/** The branch moves last, so a conflict or a local change in the way leaves it, and every file, as it was. */
export async function pull(repo: Repository, access: Access, options: OptionsOf<"pull">, fastForwardOnly = false) {
  const branch = await currentBranch(repo);
  if (!branch) throw invalid("cannot pull: not on a branch");
  const ref = options.ref ?? (await git.getConfig({ ...repo.args, path: `branch.${branch}.merge` })) ?? branch;
  const { fetchHead: theirs, fetchHeadDescription } = await fetchRemote(repo, access, { ...options, ref });
  const [ours, from] = [`refs/heads/${branch}`, await tipOf(repo)];
  if (!theirs) return { from, to: from, merged: false };
  const author = await authorOf(repo, options.author);
  const settings = { ours, theirs, author, fastForwardOnly, message: `Merge ${fetchHeadDescription}` };
  const to = (from && (await git.merge({ ...repo.args, ...settings, noUpdateBranch: true })).oid) || theirs;
  if (to !== from) {
    await switchTree(repo, to);
    await git.writeRef({ ...repo.args, ref: ours, value: to, force: true });
  }
  return { from, to, merged: to !== theirs };
}

export async function push(repo: Repository, access: Access, options: OptionsOf<"push">, theirs?: string) {
  const { remote, url } = await remoteOf(repo, options.remote);
  const ref = options.ref && options.ref !== "HEAD" ? options.ref : await currentBranch(repo);
  if (!ref) throw invalid("cannot push: not on a branch");
  // A branch that is named goes to its own name. The library would send it to the one it tracks, which may be `main`.
  const isNamedBranch = options.ref && (await tipOf(repo, `refs/heads/${ref}`));
  const remoteRef = theirs ?? (isNamedBranch ? `refs/heads/${ref}` : undefined);
  const { ok, refs } = await withRemote(url, access, options, (connection) =>
    git.push({ ...repo.args, ...connection, remote, ref, remoteRef, force: options.force }),
  );
  return { ok, refs, remote, ref };
}
