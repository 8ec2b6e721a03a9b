import git, { Errors } from "isomorphic-git";
import { invalid } from "../../../fs/errors.ts";
import { rebase, resolvePath } from "../../../fs/paths.ts";
import { parseHeaders, readCommit } from "./commits.ts";
import { upstreamOf } from "./config.ts";
import { readIndex } from "./index-file.ts";
import { NO_OID, type ObjectType, readObject } from "./objects.ts";
import { currentBranch, fullNameOf, reflogOf, targetOf, tipOf } from "./refs.ts";
import type { Repository } from "./repository.ts";
import { entryAt } from "./trees.ts";

/** What was checked out before the last `steps` switches: a branch's name or a commit's id. */
export async function previousCheckout(repo: Repository, steps = 1): Promise<string | undefined> {
  const switches = (await reflogOf(repo, "HEAD")).flatMap(
    ({ reason }) => /^checkout: moving from (\S+) to /.exec(reason)?.[1] ?? [],
  );
  return switches[steps - 1];
}

/** The full name of the ref that a revision is, if it is one: `main`, `@`, `@{u}` or `@{-1}`. */
export async function refOf(repo: Repository, revision: string): Promise<string | undefined> {
  const steps = /^@\{-(\d+)\}$/.exec(revision)?.[1];
  if (steps) return fullNameOf(repo, (await previousCheckout(repo, Number(steps))) ?? "");
  const follower = /^(.*)@\{(?:u|upstream)\}$/i.exec(revision)?.[1];
  if (follower === undefined) return fullNameOf(repo, revision === "@" ? "HEAD" : revision);
  const branch = ["", "@", "HEAD"].includes(follower) ? await currentBranch(repo) : follower;
  const upstream = upstreamOf(repo, branch);
  if (upstream) return upstream.ref;
  throw invalid(branch ? `no upstream configured for branch '${branch}'` : "HEAD does not point to a branch");
}

async function namedObject(repo: Repository, name: string): Promise<string | undefined> {
  if (/^[\da-f]{40}$/.test(name)) return name;
  const [, logged, position] = /^(.*)@\{(\d+)\}$/.exec(name) ?? [];
  if (position) {
    const ref = logged ? await refOf(repo, logged) : ((await targetOf(repo, "HEAD")) ?? "HEAD");
    const entries = ref ? await reflogOf(repo, ref) : [];
    const before = entries[Number(position) - 1]?.from;
    return entries[Number(position)]?.to ?? (before === NO_OID ? undefined : before);
  }
  const ref = await refOf(repo, name);
  if (ref) return tipOf(repo, ref);
  if (!/^[\da-f]{4,39}$/.test(name)) return undefined;
  return git.expandOid({ ...repo.args, oid: name }).catch((error) => {
    if (error instanceof Errors.NotFoundError) return undefined;
    throw error;
  });
}

/** Follows tags, and a commit to its tree, as far as an object of `type`; without one, to whatever is tagged. */
export async function peel(repo: Repository, oid: string, type?: ObjectType): Promise<string | undefined> {
  const object = await readObject(repo, oid).catch((error) => {
    if (!(error instanceof Errors.NotFoundError)) throw error;
  });
  if (!object) return undefined;
  if (type ? object.type === type : object.type !== "tag") return oid;
  if (object.type === "tag") return peel(repo, parseHeaders(object.content).get("object"), type);
  return object.type === "commit" && type === "tree" ? parseHeaders(object.content).get("tree") : undefined;
}

async function afterStep(repo: Repository, start: string, step: string): Promise<string | undefined> {
  const type = /^\^\{(.*)\}$/.exec(step)?.[1];
  if (type !== undefined) return peel(repo, start, (type || undefined) as ObjectType | undefined);
  const count = Number(step.slice(1) || 1);
  const [generations, parent] = step.startsWith("~") ? [count, 0] : [Math.min(count, 1), count - 1];
  let oid = await peel(repo, start, "commit");
  for (let left = generations; oid && left > 0; left--) oid = (await readCommit(repo, oid)).parents[parent];
  return oid;
}

/** `HEAD:path` in a commit; `:path` in the index, and `:2:path` on one side of a conflict. */
async function fileObject(repo: Repository, revision: string, given: string): Promise<string | undefined> {
  const [, stage, path = given] = (revision ? null : /^([0-3]):(.*)$/s.exec(given)) ?? [];
  const filepath = /^\.\.?\//.test(path) ? rebase(resolvePath(repo.cwd, path), repo.dir, "/").slice(1) : path;
  if (revision) {
    const tree = await objectOf(repo, `${revision}^{tree}`);
    return tree && (await entryAt(repo, tree, filepath))?.oid;
  }
  const { entries, conflicts } = await readIndex(repo);
  return (Number(stage) ? conflicts.get(filepath)?.[Number(stage) - 1] : entries.get(filepath))?.oid;
}

/** The object that a revision names, in the syntax of gitrevisions(7). */
export async function objectOf(repo: Repository, revision: string): Promise<string | undefined> {
  const colon = revision.indexOf(":");
  if (colon >= 0) return fileObject(repo, revision.slice(0, colon), revision.slice(colon + 1));
  const [, name, steps = ""] = /^([^~^]+)((?:\^\{\w*\}|[~^]\d*)*)$/.exec(revision) ?? [];
  let oid = name && (await namedObject(repo, name));
  for (const step of steps.match(/\^\{\w*\}|[~^]\d*/g) ?? []) oid &&= await afterStep(repo, oid, step);
  return oid;
}

export async function findCommit(repo: Repository, revision: string): Promise<string | undefined> {
  const oid = await objectOf(repo, revision);
  return oid && peel(repo, oid, "commit");
}

export const unknownRevision = (revision: string) => invalid(`unknown revision '${revision}'`);

export async function commitOf(repo: Repository, revision: string): Promise<string> {
  const oid = await findCommit(repo, revision);
  if (!oid) throw unknownRevision(revision);
  return oid;
}

export async function treeNamed(repo: Repository, revision: string): Promise<string> {
  const oid = await objectOf(repo, revision);
  const tree = oid && (await peel(repo, oid, "tree"));
  if (!tree) throw unknownRevision(revision);
  return tree;
}

/** `a..b` or `a...b`, where a side that is left out is HEAD. */
export function rangeOf(word = ""): { left: string; right: string; isSymmetric: boolean } | undefined {
  const [, left, dots, right] = /^([^:]*?)(\.\.\.?)([^/].*|)$/.exec(word) ?? [];
  return dots && word !== ".."
    ? { left: left || "HEAD", right: right || "HEAD", isSymmetric: dots === "..." }
    : undefined;
}
