import { invalid } from "../../../fs/errors.ts";
import { compareText } from "../../../fs/paths.ts";
import { lines, linesOf } from "../text.ts";
import { type Identity, identityOf, identityText, parseIdentity } from "./identity.ts";
import { NO_OID } from "./objects.ts";
import { pathIn, type Repository, readGitFile, writeGitFiles } from "./repository.ts";
import { parentsOf } from "./trees.ts";

const SYMBOLIC_DEPTH = 5;

export function isRefName(name: string): boolean {
  return /^[^\0- \x7f~^:?*[\\]+$/.test(name) && !/(^|\/)[./]|\.\.|@\{|\.lock(\/|$)|[./]$|^@$/.test(name);
}

export const shortName = (ref: string) => ref.replace(/^refs\/(heads\/|tags\/|remotes\/)?/, "");

async function packedRefs(repo: Repository): Promise<Map<string, string>> {
  const entries = linesOf(await readGitFile(repo, "packed-refs")).filter((line) => /^[\da-f]{40} /.test(line));
  return new Map(entries.map((line) => [line.slice(41), line.slice(0, 40)]));
}

/** The ref that a symbolic one, such as HEAD, stands for. */
export async function targetOf(repo: Repository, ref: string): Promise<string | undefined> {
  const target = /^ref: (refs\/.*)/.exec((await readGitFile(repo, ref)) ?? "")?.[1];
  return target && isRefName(target) ? target : undefined;
}

/** The id under a ref's full name, or `undefined`, as on a branch with no commits yet. */
export async function tipOf(repo: Repository, ref = "HEAD", depth = 0): Promise<string | undefined> {
  if (!isRefName(ref) || !/^(refs\/|[A-Z_]*HEAD$)/.test(ref) || depth > SYMBOLIC_DEPTH) return undefined;
  const text = await readGitFile(repo, ref);
  if (text?.startsWith("ref: ")) return tipOf(repo, text.slice(5).trim(), depth + 1);
  return text === undefined ? (await packedRefs(repo)).get(ref) : /^[\da-f]{40}/.exec(text)?.[0];
}

export async function currentBranch(repo: Repository): Promise<string | undefined> {
  return (await targetOf(repo, "HEAD"))?.replace(/^refs\/heads\//, "");
}

/** The full name of the ref that a short one means. */
export async function fullNameOf(repo: Repository, name: string): Promise<string | undefined> {
  const places = ["", "refs/", "refs/tags/", "refs/heads/", "refs/remotes/"].map((prefix) => prefix + name);
  for (const ref of [...places, `refs/remotes/${name}/HEAD`]) if (await tipOf(repo, ref)) return ref;
  return undefined;
}

/** The refs below `prefix`, which ends in a slash, by name. */
export async function listRefs(repo: Repository, prefix = "refs/"): Promise<Map<string, string>> {
  const refs = new Map([...(await packedRefs(repo))].filter(([ref]) => ref.startsWith(prefix)));
  const dirs = [prefix];
  for (const dir of dirs) {
    for (const { name, type } of await repo.fs.readDir(pathIn(repo, `.git/${dir}`))) {
      const oid = type === "directory" ? undefined : await tipOf(repo, dir + name);
      if (oid) refs.set(dir + name, oid);
      else if (type === "directory") dirs.push(`${dir}${name}/`);
    }
  }
  return new Map([...refs].sort(([a], [b]) => compareText(a, b)));
}

export interface ReflogEntry {
  from: string;
  to: string;
  by: Identity;
  reason: string;
}

/** Newest first. */
export async function reflogOf(repo: Repository, ref: string): Promise<ReflogEntry[]> {
  return linesOf(await readGitFile(repo, `logs/${ref}`))
    .reverse()
    .map((line) => {
      const [who, reason = ""] = line.slice(82).split("\t");
      return { from: line.slice(0, 40), to: line.slice(41, 81), by: parseIdentity(who), reason };
    });
}

export function reflogText(newestFirst: ReflogEntry[]): string {
  const line = ({ from, to, by, reason }: ReflogEntry) =>
    `${from} ${to} ${identityText(by)}\t${reason.replace(/\s+/g, " ").trim()}`;
  return lines(newestFirst.toReversed().map(line));
}

/** Writes a ref and its reflogs as one commit. */
async function record(
  repo: Repository,
  ref: string,
  text: string,
  logs: string[],
  entry: Omit<ReflogEntry, "by">,
): Promise<void> {
  const content = reflogText([{ ...entry, by: identityOf(repo, "COMMITTER") }]).toWellFormed();
  await repo.fs.batch([
    { op: "write", path: pathIn(repo, `.git/${ref}`), content: `${text}\n` },
    ...logs.map((name) => ({ op: "append" as const, path: pathIn(repo, `.git/logs/${name}`), content })),
  ]);
}

/** Moves a ref; for HEAD, the branch that it is on. `reason` goes to the reflog, by which a lost commit is found. */
export async function updateRef(repo: Repository, name: string, to: string, reason: string): Promise<void> {
  const head = (await targetOf(repo, "HEAD")) ?? "HEAD";
  const ref = name === "HEAD" ? head : name;
  const from = (await tipOf(repo, ref)) ?? NO_OID;
  const logs = new Set([
    ...(from === to || ref.startsWith("refs/tags/") ? [] : [ref]),
    ...(ref === head ? ["HEAD"] : []),
  ]);
  await record(repo, ref, to, [...logs], { from, to, reason });
}

/** Puts HEAD on a branch, given by its full name, or detaches it at a commit. */
export async function pointHead(repo: Repository, target: string, reason: string): Promise<void> {
  const isBranch = target.startsWith("refs/");
  const [from = NO_OID, to] = [await tipOf(repo), isBranch ? await tipOf(repo, target) : target];
  await record(repo, "HEAD", isBranch ? `ref: ${target}` : target, to ? ["HEAD"] : [], {
    from,
    to: to ?? NO_OID,
    reason,
  });
}

/** Refuses a name that is not valid, or that would make one ref the directory of another. */
export async function assertCanCreate(repo: Repository, kind: "branch" | "tag", name: string): Promise<void> {
  if (!isRefName(name) || name === "HEAD" || name.startsWith("-"))
    throw invalid(`'${name}' is not a valid ${kind} name`);
  const prefix = kind === "branch" ? "refs/heads/" : "refs/tags/";
  const ref = prefix + name;
  const others = [...(await listRefs(repo, prefix)).keys()];
  const clash = others.find((other) => other.startsWith(`${ref}/`) || ref.startsWith(`${other}/`));
  if (clash) throw invalid(`cannot lock ref '${ref}': '${clash}' exists; cannot create '${ref}'`);
}

export async function deleteRef(repo: Repository, ref: string): Promise<void> {
  const files: Record<string, string | undefined> = { [ref]: undefined, [`logs/${ref}`]: undefined };
  const packed = await readGitFile(repo, "packed-refs");
  // A line that starts with ^ belongs to the tag above it.
  const entries = packed?.match(/^[^^].*\n?(\^.*\n?)?/gm) ?? [];
  const kept = entries.filter((entry) => linesOf(entry)[0]?.slice(41) !== ref);
  if (kept.length < entries.length) files["packed-refs"] = kept.join("");
  await writeGitFiles(repo, files);
  // An empty directory would be in the way of a ref of its name.
  for (const dir of parentsOf(ref)
    .slice(2)
    .reverse()
    .flatMap((name) => [name, `logs/${name}`])) {
    const path = pathIn(repo, `.git/${dir}`);
    if ((await repo.fs.readDir(path, { limit: 1 })).length === 0) await repo.fs.rm(path, { force: true });
  }
}
