import git, { type PrePushParams } from "isomorphic-git";
import { invalid } from "../../../fs/errors.ts";
import { upstreamOf } from "../repo/config.ts";
import { currentBranch, fullNameOf, reflogOf, shortName, tipOf } from "../repo/refs.ts";
import type { Repository } from "../repo/repository.ts";
import { objectOf, unknownRevision } from "../repo/revisions.ts";
import { type Access, withRemote } from "../transport.ts";
import type { OptionsOf } from "../types.ts";
import { remoteOf } from "./remotes.ts";

/**
 * Where the current branch goes if no name is given: to the branch it follows. But one that merely started from, say,
 * `origin/main` goes to its own name, so that a bare push never puts a topic on `main`.
 */
async function defaultTarget(repo: Repository, branch: string): Promise<string> {
  const upstream = upstreamOf(repo, branch);
  const [, start] =
    /^branch: Created from (.*)/.exec((await reflogOf(repo, `refs/heads/${branch}`)).at(-1)?.reason ?? "") ?? [];
  const isChosen =
    upstream && upstream.remote !== "." && !(start && (await fullNameOf(repo, start))?.startsWith("refs/remotes/"));
  return isChosen ? upstream.merge : `refs/heads/${branch}`;
}

/** What only the shell can ask for. */
export interface PushExtras {
  /** The name on the remote. */
  theirs?: string | undefined;
  deletes?: boolean;
  /** Sees what is about to be replaced, and may throw. */
  check?: (update: PrePushParams) => Promise<void>;
}

export async function push(repo: Repository, access: Access, options: OptionsOf<"push">, extras: PushExtras = {}) {
  const { remote, url } = await remoteOf(repo, options.remote);
  const [{ force }, { theirs, deletes, check }] = [options, extras];
  const name =
    options.ref && options.ref !== "HEAD" ? options.ref : ((await currentBranch(repo)) ?? (theirs && "HEAD"));
  if (!name) throw invalid("cannot push: not on a branch");
  const fullName = (await tipOf(repo, `refs/heads/${name}`)) ? `refs/heads/${name}` : await fullNameOf(repo, name);
  const ref = fullName ?? (theirs && (await objectOf(repo, name)));
  if (!ref) throw unknownRevision(name);
  const remoteRef = theirs ?? (options.ref ? ref : await defaultTarget(repo, name));
  const onPrePush = async (update: PrePushParams) => (await check?.(update)) === undefined;
  const { ok, refs } = await withRemote(url, access, options, (connection) =>
    git.push({ ...repo.args, ...connection, remote, ref, remoteRef, force, delete: deletes, onPrePush }),
  );
  return { ok, refs, remote, branch: ref.startsWith("refs/heads/") ? shortName(ref) : undefined };
}
