import { invalid } from "../../../fs/errors.ts";
import { mergeBases } from "../log/ancestry.ts";
import { type Commit, subjectOf } from "../repo/commits.ts";
import { setting } from "../repo/config.ts";
import type { Repository } from "../repo/repository.ts";
import { type Files, filesOf } from "../repo/trees.ts";
import { short } from "../text.ts";
import type { MarkerOptions } from "./markers.ts";
import { type Merged, mergeTrees } from "./tree-merge.ts";

export type Strategy = Pick<MarkerOptions, "favor" | "showsBase">;

/** From the values of `-X`, and the settings. */
export function strategyOf(repo: Repository, options: readonly string[] = []): Strategy {
  const unknown = options.find((option) => option !== "ours" && option !== "theirs");
  if (unknown !== undefined) throw invalid(`unsupported strategy option -X ${unknown}`);
  return {
    favor: options.at(-1) as Strategy["favor"],
    showsBase: setting(repo, "merge.conflictstyle")?.endsWith("diff3"),
  };
}

/** With several merge bases, the base is a merge of them, conflict markers and all. */
async function baseFiles(repo: Repository, bases: string[], depth: number): Promise<Files> {
  const [oldest, ...newer] = bases.toReversed();
  let ours = await filesOf(repo, oldest);
  for (const [at, next] of newer.entries()) {
    const base = await baseFiles(repo, await mergeBases(repo, bases.slice(-1 - at), [next]), depth + 1);
    const labels = {
      base: "merged common ancestors",
      ours: "Temporary merge branch 1",
      theirs: "Temporary merge branch 2",
    };
    const trees = { base, ours, theirs: await filesOf(repo, next) };
    ours = (await mergeTrees(repo, trees, { labels, isVirtual: true, markerSize: 7 + 2 * depth })).files;
  }
  return ours;
}

export async function mergeCommits(
  repo: Repository,
  commits: { bases: string[]; ours: string; theirs: string },
  label: string,
  strategy: Strategy = {},
): Promise<Merged> {
  const { bases, ours, theirs } = commits;
  const trees = {
    base: await baseFiles(repo, bases, 1),
    ours: await filesOf(repo, ours),
    theirs: await filesOf(repo, theirs),
  };
  const base = bases.length === 1 ? short(bases[0]) : bases.length > 1 ? "merged common ancestors" : "empty tree";
  return mergeTrees(repo, trees, { ...strategy, labels: { base, ours: "HEAD", theirs: label } });
}

/** Merges into `ours` what `commit` changed since `parent`, or with `reverts`, the opposite. */
export async function mergeChange(
  repo: Repository,
  ours: Files,
  change: { commit: Commit; parent: string | undefined; reverts?: boolean },
  strategy: Strategy,
): Promise<Merged> {
  const { commit, parent, reverts } = change;
  const after = { files: await filesOf(repo, commit.oid), label: `${short(commit.oid)} (${subjectOf(commit)})` };
  const before = { files: await filesOf(repo, parent), label: `parent of ${after.label}` };
  const [base, theirs] = reverts ? [after, before] : [before, after];
  const labels = { base: base.label, ours: "HEAD", theirs: theirs.label };
  return mergeTrees(repo, { base: base.files, ours, theirs: theirs.files }, { ...strategy, labels });
}
