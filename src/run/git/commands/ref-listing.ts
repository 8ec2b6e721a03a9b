import { invalid } from "../../../fs/errors.ts";
import { compareText } from "../../../fs/paths.ts";
import { isAncestor } from "../log/ancestry.ts";
import { wildcards } from "../patterns.ts";
import { type Commit, parseHeaders, readCommit, subjectOf } from "../repo/commits.ts";
import { upstreamOf } from "../repo/config.ts";
import { formatDate } from "../repo/dates.ts";
import { type Identity, parseIdentity } from "../repo/identity.ts";
import { readObject } from "../repo/objects.ts";
import { listRefs, shortName, targetOf } from "../repo/refs.ts";
import type { Repository } from "../repo/repository.ts";
import { commitOf, peel } from "../repo/revisions.ts";
import type { Invocation } from "../subcommand.ts";
import { short } from "../text.ts";

// What `branch`, `tag` and `for-each-ref` have in common.

export const FILTERS = ["contains", "merged", "no-merged", "points-at"];
export const LISTING_FLAGS = `${FILTERS.map((name) => `${name}?`).join(" ")} sort= format=`;

export interface ListedRef {
  ref: string;
  oid: string;
  commit: Commit | undefined;
  /** Of the tag if it is annotated, and otherwise of the commit. */
  message: string;
  creator: Identity | undefined;
}

async function listed(repo: Repository, ref: string, oid: string): Promise<ListedRef> {
  const [{ type, content }, target] = [await readObject(repo, oid), await peel(repo, oid, "commit")];
  const commit = target ? await readCommit(repo, target) : undefined;
  if (type !== "tag") return { ref, oid, commit, message: commit?.message ?? "", creator: commit?.committer };
  const { get, message } = parseHeaders(content);
  return { ref, oid, commit, message, creator: parseIdentity(get("tagger")) };
}

function dateOf({ commit, creator }: ListedRef, key: string): Identity | undefined {
  return { authordate: commit?.author, committerdate: commit?.committer, creatordate: creator, taggerdate: creator }[
    key
  ];
}

function orderBy(given = "refname"): (a: ListedRef, b: ListedRef) => number {
  const [sign, key] = given.startsWith("-") ? [-1, given.slice(1)] : [1, given];
  const padded = (ref: string) => ref.replace(/\d+/g, (digits) => digits.padStart(20, "0"));
  if (key === "refname") return (a, b) => sign * compareText(a.ref, b.ref);
  if (/^v(ersion)?:refname$/.test(key)) return (a, b) => sign * compareText(padded(a.ref), padded(b.ref));
  if (!/^(author|committer|creator|tagger)date$/.test(key)) throw invalid(`unsupported sort key ${given}`);
  return (a, b) => sign * ((dateOf(a, key)?.timestamp ?? 0) - (dateOf(b, key)?.timestamp ?? 0));
}

/** The refs below `prefixes` that the flags and the patterns among the words select, in the order asked for. */
export async function selectRefs(call: Invocation, prefixes: string[]): Promise<ListedRef[]> {
  const { repo, has, get } = call;
  const words = [...call.words];
  const tests: ((oid: string) => Promise<boolean>)[] = [];
  for (const name of FILTERS.filter(has)) {
    const given = await commitOf(repo, get(name) || (words.shift() ?? "HEAD"));
    if (name === "points-at") tests.push(async (oid) => oid === given);
    else if (name === "contains") tests.push((oid) => isAncestor(repo, given, oid));
    else tests.push(async (oid) => (await isAncestor(repo, oid, given)) === (name === "merged"));
  }
  const [matches, selected] = [wildcards(words), [] as ListedRef[]];
  for (const [ref, oid] of await listRefs(repo)) {
    if (!prefixes.some((prefix) => ref.startsWith(prefix)) || !matches(shortName(ref))) continue;
    const entry = await listed(repo, ref, oid);
    const passed = await Promise.all(tests.map((test) => entry.commit && test(entry.commit.oid)));
    if (passed.every(Boolean)) selected.push(entry);
  }
  return selected.sort(orderBy(get("sort")));
}

export async function formatRef(repo: Repository, entry: ListedRef, format: string): Promise<string> {
  const { ref, oid, commit } = entry;
  const upstream = (ref.startsWith("refs/heads/") && upstreamOf(repo, shortName(ref))?.ref) || "";
  const fields: Record<string, string> = {
    refname: ref,
    "refname:short": shortName(ref),
    objectname: oid,
    "objectname:short": short(oid),
    objecttype: (await readObject(repo, oid)).type,
    subject: subjectOf(entry),
    "contents:subject": subjectOf(entry),
    authorname: commit?.author.name ?? "",
    upstream,
    "upstream:short": shortName(upstream),
    HEAD: ref === (await targetOf(repo, "HEAD")) ? "*" : " ",
  };
  return format.replace(/%(?:\(([^)]*)\)|([\da-f]{2})|%)/gi, (placeholder, key?: string, hex?: string) => {
    if (key === undefined) return hex ? String.fromCharCode(Number.parseInt(hex, 16)) : "%";
    const [name = "", style] = key.split(/:(.*)/);
    const date = name.endsWith("date") && dateOf(entry, name);
    if (date) return formatDate(date, style);
    if (!Object.hasOwn(fields, key)) throw invalid(`unsupported placeholder ${placeholder}`);
    return fields[key] as string;
  });
}
