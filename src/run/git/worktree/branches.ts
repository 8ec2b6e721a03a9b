import { Errors } from "isomorphic-git";
import { invalid } from "../../../fs/errors.ts";
import { clearStop } from "../merge/state.ts";
import { moveSection, remotesOf, track } from "../repo/config.ts";
import { assertCanCreate, currentBranch, deleteRef, pointHead, targetOf, tipOf, updateRef } from "../repo/refs.ts";
import { pathIn, type Repository } from "../repo/repository.ts";
import { commitOf, findCommit, refOf, unknownRevision } from "../repo/revisions.ts";
import { filesOf } from "../repo/trees.ts";
import { survey } from "./survey.ts";
import { resetTree, switchTree } from "./update.ts";

/** `createGit` throws isomorphic-git's errors for these, and programs test their `code`. */
export async function assertNewBranch(repo: Repository, name: string): Promise<void> {
  await assertCanCreate(repo, "branch", name);
  if (!(await tipOf(repo, `refs/heads/${name}`))) return;
  throw Object.assign(new Errors.AlreadyExistsError("branch", name, false), {
    message: `a branch named '${name}' already exists`,
  });
}

export async function createBranch(repo: Repository, name: string, start = "HEAD", force = false): Promise<void> {
  await (force ? assertCanCreate(repo, "branch", name) : assertNewBranch(repo, name));
  const ref = `refs/heads/${name}`;
  await updateRef(
    repo,
    ref,
    await commitOf(repo, start),
    `branch: ${(await tipOf(repo, ref)) ? "Reset to" : "Created from"} ${start}`,
  );
}

export async function deleteBranch(repo: Repository, name: string): Promise<void> {
  if (name === (await currentBranch(repo))) throw invalid(`cannot delete the current branch '${name}'`);
  if (!(await tipOf(repo, `refs/heads/${name}`))) throw new Errors.NotFoundError(name);
  await deleteRef(repo, `refs/heads/${name}`);
  await moveSection(repo, "branch", name);
}

/** Makes `branch` follow the branch that `revision` names, and says whether it names one. */
export async function follow(repo: Repository, branch: string, revision: string, orLocal = false): Promise<boolean> {
  const ref = (await refOf(repo, revision)) ?? "";
  const remote = remotesOf(repo).find((name) => ref.startsWith(`refs/remotes/${name}/`));
  const isLocal = orLocal && ref.startsWith("refs/heads/");
  if (remote)
    await track(repo, branch, remote, ((await targetOf(repo, ref)) ?? ref).slice(`refs/remotes/${remote}/`.length));
  else if (isLocal) await track(repo, branch, ".", ref);
  return Boolean(remote) || isLocal;
}

/** The remote branch that a name means when no local one has it: `origin/name`, or the only one of that name. */
export async function remoteBranchFor(repo: Repository, name: string): Promise<string | undefined> {
  const found = [];
  for (const remote of remotesOf(repo)) if (await tipOf(repo, `refs/remotes/${remote}/${name}`)) found.push(remote);
  const remote = found.length === 1 ? found[0] : found.find((each) => each === "origin");
  return remote && `${remote}/${name}`;
}

export interface Checkout {
  /** A branch to go to, or any revision to detach at or to start `create` from. */
  ref?: string | undefined;
  create?: string | undefined;
  /** `create` may exist already, and is moved. */
  resets?: boolean;
  detaches?: boolean;
  /** Discards local changes. */
  force?: boolean | undefined;
}

/** Changes the files first, so that a change in the way leaves every ref as it was. */
export async function checkout(
  repo: Repository,
  { ref = "HEAD", create, resets, detaches, force }: Checkout,
): Promise<{ created: string | undefined }> {
  const [before, tip] = [await currentBranch(repo), await tipOf(repo)];
  const name = ref.replace(/^refs\/heads\//, "");
  const branchTip = await tipOf(repo, `refs/heads/${name}`);
  let oid = branchTip ?? (await findCommit(repo, ref));
  const guessed = oid || create || detaches ? undefined : await remoteBranchFor(repo, ref);
  const created = guessed ? ref : create;
  if (guessed) oid = await commitOf(repo, guessed);
  if (!oid && !(created && ref === "HEAD")) throw unknownRevision(ref);
  if (created) await (resets ? assertCanCreate(repo, "branch", created) : assertNewBranch(repo, created));

  // In a clone with no checkout, a missing file is not one that the user removed.
  const isFirst = !(await repo.fs.exists(pathIn(repo, ".git/index")));
  const staysPut = created && ref === "HEAD" && !force && !isFirst;
  if (oid && !staysPut) {
    const [rows, target] = [await survey(repo), await filesOf(repo, oid)];
    await (force
      ? resetTree(repo, rows, target)
      : switchTree(repo, rows, target, { from: isFirst ? new Map() : undefined }));
  }
  if (oid && created) await createBranch(repo, created, guessed ? `refs/remotes/${guessed}` : ref, true);
  if (guessed) await follow(repo, ref, guessed);
  const branch = created ?? (detaches ? undefined : ref === "HEAD" ? before : branchTip && name);
  if (created || detaches || ref !== "HEAD") {
    await pointHead(
      repo,
      branch ? `refs/heads/${branch}` : (oid as string),
      `checkout: moving from ${before ?? tip} to ${branch ?? ref}`,
    );
  }
  await clearStop(repo);
  return { created };
}
