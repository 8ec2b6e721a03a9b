import git from "isomorphic-git";
import { invalid, WorkspaceError } from "../../../fs/errors.ts";
import { configure, moveSection, remotesOf, setting } from "../repo/config.ts";
import { currentBranch, deleteRef, isRefName, listRefs } from "../repo/refs.ts";
import { loadSettings, type Repository, readGitFile, writeGitFiles } from "../repo/repository.ts";
import { type Access, splitLogin, withRemote } from "../transport.ts";

export function storableUrl(given: string): string {
  const { url, login } = splitLogin(given);
  if (login.username || login.password) throw invalid("a remote's URL is stored, so it must hold no credentials");
  return url;
}

export async function addRemote(repo: Repository, remote: string, url: string): Promise<void> {
  await git.addRemote({ ...repo.args, remote, url: storableUrl(url) });
  await loadSettings(repo);
}

export function urlOf(repo: Repository, remote: string): string {
  const url = setting(repo, `remote.${remote}.url`);
  if (url === undefined) throw new WorkspaceError("ENOENT", remote, { reason: "no such remote" });
  return url;
}

/** The remote that was named, or else the one that the current branch follows. */
export async function remoteOf(repo: Repository, given: string | undefined): Promise<{ remote: string; url: string }> {
  const followed = setting(repo, `branch.${await currentBranch(repo)}.remote`);
  const remote = given ?? (followed === "." ? undefined : followed) ?? "origin";
  return { remote, url: urlOf(repo, remote) };
}

/** Its remote-tracking branches go too, and no branch follows it any longer. */
export async function removeRemote(repo: Repository, remote: string): Promise<void> {
  urlOf(repo, remote);
  for (const ref of (await listRefs(repo, `refs/remotes/${remote}/`)).keys()) await deleteRef(repo, ref);
  for (const [key, value] of repo.settings) {
    if (value !== remote || !/^branch\..*\.remote$/.test(key)) continue;
    await configure(repo, { [key]: undefined, [key.replace(/remote$/, "merge")]: undefined });
  }
  await moveSection(repo, "remote", remote);
}

export async function renameRemote(repo: Repository, from: string, to: string): Promise<void> {
  if (!isRefName(to) || remotesOf(repo).includes(to)) throw invalid(`'${to}' is not a valid remote name, or is taken`);
  const renamed = (text: string) => text.replace(`refs/remotes/${from}/`, () => `refs/remotes/${to}/`);
  const [refs, files] = [await listRefs(repo, `refs/remotes/${from}/`), {} as Record<string, string>];
  for (const [ref, oid] of refs) files[renamed(ref)] = renamed((await readGitFile(repo, ref)) ?? `${oid}\n`);
  await writeGitFiles(repo, files);
  for (const ref of refs.keys()) await deleteRef(repo, ref);
  await moveSection(repo, "remote", from, to);
  for (const [key, value] of repo.settings) {
    if (key === `remote.${to}.fetch`) await configure(repo, { [key]: renamed(value) });
    else if (value === from && /^branch\..*\.remote$/.test(key)) await configure(repo, { [key]: to });
  }
}

/** What a remote has now, without downloading any of it. */
export function remoteRefs(access: Access, url: string) {
  return withRemote(url, access, {}, (connection) =>
    git.listServerRefs({ ...connection, protocolVersion: 1, peelTags: true }),
  );
}
