import type { Difference } from "../fs/capabilities.ts";
import { byPath } from "../fs/listing.ts";
import { childPath } from "../fs/paths.ts";
import { extentsOf } from "../store/content/extents.ts";
import { equalBlobs } from "../store/content/reader.ts";
import type { ChangedNames } from "../store/past/entry-locator.ts";
import type { Database } from "../store/sql/database.ts";
import type { Entry } from "../store/tree/entry.ts";
import { pairsByName } from "../store/tree/overlay.ts";
import type { Tree } from "../store/tree/tree.ts";

function* childrenOf(tree: Tree, dir: Entry | undefined, names?: readonly string[]): Generator<Entry, undefined> {
  if (dir?.type === "directory") for (const page of tree.pagesNamed(dir.id, names)) yield* page;
}

/**
 * Never `true` of different content. Files that were written apart are compared blob by blob, so equal ones count as
 * different if they are in R2 or were cut into blobs differently.
 */
export function sameContent(db: Database, a: Entry, b: Entry): boolean {
  if (a.type !== b.type || a.size !== b.size) return false;
  if (a.version === b.version || a.content === b.content) return true;
  if (a.type !== "file") return false;
  const [left, right] = [extentsOf(a), extentsOf(b)];
  return left.length === right.length && left.every((extent, i) => equalBlobs(db, extent, right[i]));
}

/** To a difference, a directory is the same as nothing. */
function differenceOf(db: Database, from: Entry | undefined, to: Entry | undefined): Difference["type"] | undefined {
  const [was, is] = [from, to].map((entry) => (entry?.type === "directory" ? undefined : entry));
  if (was && is) return was.mode === is.mode && sameContent(db, was, is) ? undefined : "update";
  if (was) return "delete";
  return is && "create";
}

export function compareTrees(db: Database, from: Tree, to: Tree, changed: ChangedNames): Difference[] {
  const differences: Difference[] = [];
  const pending: [path: string, from: Entry | undefined, to: Entry | undefined][] = [["/", from.root(), to.root()]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [dir, fromDir, toDir] = next;
    const names = fromDir && fromDir.id === toDir?.id ? changed(fromDir.id) : undefined;
    for (const [name, a, b] of pairsByName(childrenOf(from, fromDir, names), childrenOf(to, toDir, names))) {
      const path = childPath(dir, name);
      const type = differenceOf(db, a, b);
      if (type) differences.push({ path, type });
      if (a?.type === "directory" || b?.type === "directory") pending.push([path, a, b]);
    }
  }
  return differences.sort(byPath);
}
