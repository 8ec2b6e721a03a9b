import { compareText } from "../../../fs/paths.ts";
import type { Repository } from "../repo/repository.ts";
import { type Blob, DIRECTORY, readTree, same, sameKind } from "../repo/trees.ts";
import type { Pathspec } from "../worktree/pathspec.ts";
import type { Side } from "./content.ts";

/** How one file differs between two trees. */
export interface FileChange {
  path: string;
  from?: Side | undefined;
  to?: Side | undefined;
  /** For a rename, with the percentage of the content that stayed. */
  oldPath?: string;
  similarity?: number;
  /** The old side's name, when two unrelated files are compared. */
  otherPath?: string | undefined;
  isUnmerged?: boolean;
}

export const byPath = (a: FileChange, b: FileChange) => compareText(a.path, b.path);

export function letterOf({ from, to, oldPath, isUnmerged }: FileChange): "A" | "D" | "M" | "R" | "T" | "U" {
  if (isUnmerged) return "U";
  if (oldPath) return "R";
  if (!from || !to) return from ? "D" : "A";
  return sameKind(from, to) ? "M" : "T";
}

export function changesBetween(from: ReadonlyMap<string, Side>, to: ReadonlyMap<string, Side>): FileChange[] {
  const changed = [...new Set([...from.keys(), ...to.keys()])].filter((path) => !same(from.get(path), to.get(path)));
  return changed.map((path) => ({ path, from: from.get(path), to: to.get(path) })).sort(byPath);
}

/** Compares stored trees, reading only the directories that differ. */
export async function treeChanges(
  repo: Repository,
  from: string | undefined,
  to: string | undefined,
  paths?: Pathspec,
): Promise<FileChange[]> {
  const changes: FileChange[] = [];
  const dirOf = (entry?: Blob) => (entry?.mode === DIRECTORY ? entry.oid : undefined);
  const fileOf = (entry?: Blob) => (entry?.mode === DIRECTORY ? undefined : entry);
  const dirs = [{ prefix: "", left: from, right: to }];
  for (const { prefix, left, right } of dirs) {
    for (const entry of changesBetween(await readTree(repo, left), await readTree(repo, right))) {
      const path = prefix + entry.path;
      const dir = { prefix: `${path}/`, left: dirOf(entry.from), right: dirOf(entry.to) };
      const file = { path, from: fileOf(entry.from), to: fileOf(entry.to) };
      if ((dir.left || dir.right) && (paths?.mayReach(path) ?? true)) dirs.push(dir);
      if ((file.from || file.to) && (paths?.matches(path) ?? true)) changes.push(file);
    }
  }
  return changes.sort(byPath);
}
