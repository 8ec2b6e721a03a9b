import { invalid } from "../../../fs/errors.ts";
import { type FileChange, treeChanges } from "../diff/changes.ts";
import { contentOf, linesIn } from "../diff/content.ts";
import { compare, USUAL_PATCH } from "../diff/patch.ts";
import { withRenames } from "../diff/renames.ts";
import { expressionOf } from "../patterns.ts";
import type { Commit } from "../repo/commits.ts";
import { parseDate } from "../repo/dates.ts";
import { nameAndEmail } from "../repo/identity.ts";
import { currentBranch, listRefs, tipOf } from "../repo/refs.ts";
import type { Repository } from "../repo/repository.ts";
import { peel } from "../repo/revisions.ts";
import { treeOf } from "../repo/trees.ts";
import type { Flags, Invocation } from "../subcommand.ts";
import { Pathspec } from "../worktree/pathspec.ts";
import { LEFT, paint } from "./ancestry.ts";
import { inTopologicalOrder, type Range, rangeFrom, type Step, walk } from "./walk.ts";

/** The options by which `log`, `rev-list` and `shortlog` choose commits. */
export const QUERY_FLAGS = `max-count|n= skip= all branches tags remotes first-parent merges no-merges max-parents= grep= author=
  committer= regexp-ignore-case|i extended-regexp|E fixed-strings|F all-match invert-grep since|after= until|before= reverse
  topo-order left-right`;

export interface Found extends Step {
  side?: "<" | ">" | undefined;
  /** Against its parent, within the paths. Given when the query had to find them. */
  changes?: FileChange[];
}

async function rangeFor({ repo, has }: Invocation, revisions: string[]): Promise<Range> {
  const groups = { all: "refs/", branches: "refs/heads/", tags: "refs/tags/", remotes: "refs/remotes/" };
  const prefixes = Object.entries(groups).flatMap(([flag, prefix]) => (has(flag) ? prefix : []));
  const [range, head] = [await rangeFrom(repo, revisions), await tipOf(repo)];
  for (const prefix of prefixes) {
    for (const oid of (await listRefs(repo, prefix)).values())
      range.include.push(...[await peel(repo, oid, "commit")].filter((tip) => tip !== undefined));
  }
  const isDefault = revisions.length + prefixes.length === 0;
  if (isDefault && !head)
    throw invalid(`your current branch '${await currentBranch(repo)}' does not have any commits yet`);
  if (head && (isDefault || has("all"))) range.include.push(head);
  return range;
}

/** The tests that need nothing but the commit itself. */
function filterOf({ has, get, all, count }: Flags): (commit: Commit) => boolean {
  const syntax = has("fixed-strings") ? "fixed" : has("extended-regexp") ? "extended" : "basic";
  const compiled = (name: string) =>
    all(name).map((source) => expressionOf([source], syntax, has("regexp-ignore-case")));
  const [greps, people] = [
    compiled("grep"),
    (["author", "committer"] as const).map((role) => ({ role, patterns: compiled(role) })),
  ];
  const [since, until] = ["since", "until"].map((name) =>
    has(name) ? parseDate(get(name) as string).timestamp : undefined,
  );
  const [fewestParents, mostParents] = [has("merges") ? 2 : 0, has("no-merges") ? 1 : count("max-parents")];
  return (commit) => {
    const {
      parents,
      committer: { timestamp },
      message,
    } = commit;
    if (parents.length < fewestParents || parents.length > (mostParents ?? parents.length)) return false;
    if (timestamp < (since ?? timestamp) || timestamp > (until ?? timestamp)) return false;
    if (
      people.some(
        ({ role, patterns }) => patterns.length > 0 && !patterns.some((each) => each.test(nameAndEmail(commit[role]))),
      )
    )
      return false;
    return (
      greps.length === 0 ||
      greps[has("all-match") ? "every" : "some"]((each) => each.test(message)) !== has("invert-grep")
    );
  };
}

/** `-S` finds a change in how often a text occurs, and `-G` a changed line that matches. */
function pickaxeOf(repo: Repository, { get, has }: Flags): ((change: FileChange) => Promise<boolean>) | undefined {
  const source = get("S") ?? get("G");
  if (source === undefined) return undefined;
  const pattern = expressionOf([source], has("S") ? "fixed" : "extended", has("regexp-ignore-case"));
  const countIn = async (side: FileChange["to"]) =>
    [...pattern.matchAll(linesIn(await contentOf(repo, side)).join(""))].length;
  return async (change) => {
    if (has("S")) return (await countIn(change.from)) !== (await countIn(change.to));
    const { before, after, edits } = await compare(repo, change, USUAL_PATCH);
    return edits.some((edit) =>
      [...before.slice(edit.oldStart, edit.oldEnd), ...after.slice(edit.newStart, edit.newEnd)].some((line) =>
        pattern.test(line),
      ),
    );
  };
}

/** Narrows commits to those whose changes matter: to a file under all its names, to a text, or to `select`. */
function changeFilterOf(call: Invocation, paths: Pathspec, select?: (changes: FileChange[]) => Promise<FileChange[]>) {
  const { repo, has } = call;
  const pickaxe = pickaxeOf(repo, call);
  if (has("follow") && paths.items.length !== 1) throw invalid("--follow requires exactly one pathspec");
  if (!has("follow") && !pickaxe && !select) return undefined;
  let followed = paths;
  return async ({ parents, tree }: Commit): Promise<FileChange[]> => {
    if (parents.length > 1 && !has("first-parent")) return [];
    const parentTree = await treeOf(repo, parents[0]);
    let changes = await treeChanges(repo, parentTree, tree, followed);
    const [only] = changes;
    if (has("follow") && only && changes.length === 1 && !only.from) {
      const candidates = (await treeChanges(repo, parentTree, tree)).filter(
        ({ to, path }) => !to || path === only.path,
      );
      changes = (await withRenames(repo, candidates)).filter(({ path }) => path === only.path);
      if (changes[0]?.oldPath) followed = new Pathspec(repo, [`:(top,literal)${changes[0].oldPath}`]);
    }
    const kept = [];
    for (const change of await (select ?? ((all) => withRenames(repo, all)))(changes))
      if (!pickaxe || (await pickaxe(change))) kept.push(change);
    return kept;
  };
}

/** Makes each commit's parents the nearest ancestors that are shown, so that a graph of some paths stays connected. */
function reconnected(steps: Step[], isShown: (commit: Commit) => boolean): Step[] {
  const nearest = new Map<string, string[]>();
  for (const step of steps.toReversed()) {
    step.parents = [...new Set(step.parents.flatMap((oid) => nearest.get(oid) ?? []))];
    nearest.set(step.commit.oid, !step.isRelevant ? step.parents : isShown(step.commit) ? [step.commit.oid] : []);
  }
  return steps;
}

/** The commits that the flags ask for, in the order in which to show them. */
export async function findCommits(
  call: Invocation,
  revisions: string[],
  paths: Pathspec,
  select?: (changes: FileChange[]) => Promise<FileChange[]>,
): Promise<Found[]> {
  const { repo, has, count } = call;
  const [range, passes, changesOf] = [
    await rangeFor(call, revisions),
    filterOf(call),
    changeFilterOf(call, paths, select),
  ];
  const steps = walk(repo, range, {
    paths: paths.isEverything || has("follow") ? undefined : paths,
    firstParent: has("first-parent"),
  });
  const ordered = has("graph") || has("topo-order") ? reconnected(await inTopologicalOrder(steps), passes) : steps;
  const marks = has("left-right") && range.sides ? await paint(repo, [range.sides[0]], [range.sides[1]]) : undefined;
  const [skipped, found] = [count("skip") ?? 0, [] as Found[]];
  const end = skipped + (count("max-count") ?? Number.POSITIVE_INFINITY);
  for await (const step of ordered) {
    if (found.length >= end) break;
    call.access.signal?.throwIfAborted();
    if (!step.isRelevant || !passes(step.commit)) continue;
    const changes = await changesOf?.(step.commit);
    const side = !has("left-right") ? undefined : marks?.get(step.commit.oid) === LEFT ? "<" : ">";
    if (changes?.length !== 0) found.push({ ...step, side, changes });
  }
  return has("reverse") ? found.slice(skipped).reverse() : found.slice(skipped);
}
