import { createHash } from "node:crypto";
import { type FileChange, treeChanges } from "../diff/changes.ts";
import { patchOf, USUAL_PATCH } from "../diff/patch.ts";
import type { Commit } from "../repo/commits.ts";
import type { Repository } from "../repo/repository.ts";
import { treeOf } from "../repo/trees.ts";
import { walk } from "./walk.ts";

const changesOf = async (repo: Repository, { parents, tree }: Commit) =>
  treeChanges(repo, await treeOf(repo, parents[0]), tree);
const pathsOf = (changes: FileChange[]) => changes.map(({ path }) => path).join("\0");

/** The same for two commits that make the same edits, at whichever line numbers. */
async function patchIdOf(repo: Repository, changes: FileChange[]): Promise<string> {
  const hash = createHash("sha1");
  for (const change of changes) {
    const patch = await patchOf(repo, change, USUAL_PATCH);
    // A binary file has no hunks, and is told by its ids.
    hash.update(patch.includes("\n@@ ") ? patch.replace(/^(@@|index) .*\n/gm, "").replace(/\s/g, "") : patch);
  }
  return hash.digest("hex");
}

/** Those of `commits`, which lead to `head`, whose edits `upstream` has made in a commit of its own. */
export async function alreadyPicked(
  repo: Repository,
  commits: Commit[],
  head: string,
  upstream: string,
): Promise<Set<Commit>> {
  const ours = [];
  for (const commit of commits) ours.push({ commit, changes: await changesOf(repo, commit) });
  const byPaths = Map.groupBy(ours, ({ changes }) => pathsOf(changes));
  const picked = new Set<Commit>();
  for await (const { commit } of walk(repo, { include: [upstream], exclude: [head] })) {
    const changes = commit.parents.length > 1 ? [] : await changesOf(repo, commit);
    for (const twin of changes.length > 0 ? (byPaths.get(pathsOf(changes)) ?? []) : []) {
      if ((await patchIdOf(repo, twin.changes)) === (await patchIdOf(repo, changes))) picked.add(twin.commit);
    }
  }
  return picked;
}
