import git from "isomorphic-git";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { commitOf, pathIn, type Repository, tipOf } from "./repository.ts";
import { splitLogin } from "./transport.ts";
import type { GitAuthor, OptionsOf } from "./types.ts";
import { switchTree } from "./working-tree.ts";

const DEFAULT_AUTHOR = { name: "Agent", email: "agent@workspace.invalid" };

/** Leaves an existing repository as it is, and gives `false`. */
export async function init(repo: Repository, defaultBranch = "main"): Promise<boolean> {
  if (await repo.fs.exists(pathIn(repo, ".git/config"))) return false;
  if (!/^[^\0- ~^:?*[\\]+$/.test(defaultBranch) || /(^|\/)[./]|\.\.|@\{|(\.lock|[./])$/.test(defaultBranch)) {
    throw invalid(`'${defaultBranch}' is not a valid branch name`);
  }
  await git.init({ ...repo.args, defaultBranch });
  // The library's defaults suit a filesystem with no modes, symlinks or case.
  for (const [name, value] of Object.entries({ filemode: true, symlinks: true, ignorecase: false })) {
    await git.setConfig({ ...repo.args, path: `core.${name}`, value });
  }
  return true;
}

export async function currentBranch({ args }: Repository): Promise<string | undefined> {
  return (await git.currentBranch(args)) ?? undefined;
}

export async function authorOf({ args }: Repository, given?: Partial<GitAuthor>): Promise<GitAuthor> {
  const part = async (key: keyof GitAuthor): Promise<string> => {
    const value = given?.[key] ?? (await git.getConfig({ ...args, path: `user.${key}` })) ?? DEFAULT_AUTHOR[key];
    if (typeof value === "string" && !/[<>\n\0]/.test(value)) return value;
    throw invalid(`the author's ${key} must be one line of text without < or >`);
  };
  return { name: await part("name"), email: await part("email") };
}

export function assertMessage(message: string): void {
  if (!message.trim() || message.includes("\0")) throw invalid("the commit message is empty, or contains a NUL");
}

export async function log(repo: Repository, ref = "HEAD", depth?: number) {
  if (depth === 0 || (ref === "HEAD" && !(await tipOf(repo)))) return [];
  return git.log({ ...repo.args, ref: await commitOf(repo, ref), depth });
}

export async function createBranch(repo: Repository, name: string, start = "HEAD"): Promise<void> {
  await git.branch({ ...repo.args, ref: name, object: await commitOf(repo, start) });
}

export async function deleteBranch(repo: Repository, name: string): Promise<void> {
  if (name === (await currentBranch(repo))) throw invalid(`cannot delete the current branch '${name}'`);
  await git.deleteBranch({ ...repo.args, ref: name });
}

export async function renameBranch(repo: Repository, oldref: string, ref: string): Promise<void> {
  if (oldref === ref) return;
  const isUnborn = oldref === (await currentBranch(repo)) && !(await tipOf(repo));
  if (isUnborn) await git.branch({ ...repo.args, ref, checkout: true });
  else await git.renameBranch({ ...repo.args, oldref, ref });
}

export async function track({ args }: Repository, branch: string, remote: string, theirs = branch): Promise<void> {
  await git.setConfig({ ...args, path: `branch.${branch}.remote`, value: remote });
  await git.setConfig({
    ...args,
    path: `branch.${branch}.merge`,
    value: theirs.startsWith("refs/") ? theirs : `refs/heads/${theirs}`,
  });
}

export async function checkout(repo: Repository, { ref, branch, force }: OptionsOf<"checkout">): Promise<void> {
  const { args } = repo;
  if (branch && !ref && !force) return git.branch({ ...args, ref: branch, checkout: true });
  if (!ref && !force) throw invalid("checkout needs a ref or a branch");
  const start = ref ?? "HEAD";
  const follows = !branch && !(await tipOf(repo, start)) && (await tipOf(repo, `refs/remotes/origin/${start}`));
  const oid = follows || (await commitOf(repo, start));
  const created = follows ? start : branch;
  // Asked first, since the new branch may be the one that HEAD is waiting for. A clone with no checkout has no index.
  const isFirst = !(await tipOf(repo)) || !(await repo.fs.exists(pathIn(repo, ".git/index")));
  if (created) await git.branch({ ...args, ref: created, object: oid });
  try {
    await switchTree(repo, oid, { force, isFirst });
  } catch (error) {
    if (created) await git.deleteRef({ ...args, ref: `refs/heads/${created}` });
    throw error;
  }
  if (follows) await track(repo, start, "origin");
  const name = created ?? start.replace(/^refs\/heads\//, "");
  if (name === "HEAD") return;
  const symbolic = (await git.listBranches(args)).includes(name);
  await git.writeRef({ ...args, ref: "HEAD", value: symbolic ? `refs/heads/${name}` : oid, symbolic, force: true });
}

export async function addRemote({ args }: Repository, remote: string, given: string, force = false): Promise<void> {
  const { url, login } = splitLogin(given);
  if (login.username || login.password) throw invalid("a remote's URL is stored, so it must hold no credentials");
  await git.addRemote({ ...args, remote, url, force });
}

export async function urlOf({ args }: Repository, remote: string): Promise<string> {
  const url = await git.getConfig({ ...args, path: `remote.${remote}.url` });
  if (typeof url === "string") return url;
  throw new WorkspaceError("ENOENT", remote, { reason: "no such remote" });
}

export async function removeRemote(repo: Repository, remote: string): Promise<void> {
  await urlOf(repo, remote);
  await git.deleteRemote({ ...repo.args, remote });
}
