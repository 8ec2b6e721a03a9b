import type { Difference } from "../fs/capabilities.ts";
import { byPath } from "../fs/listing.ts";
import { childPath, compareText } from "../fs/paths.ts";
import type { Database } from "../store/database.ts";
import { type Entry, ROOT_ID } from "../store/entry.ts";
import { extentsOf } from "../store/extents.ts";
import { equalBlobs } from "../store/reader.ts";
import type { Tree } from "../store/tree.ts";

function* childrenOf(tree: Tree, dir: Entry | undefined): Generator<Entry> {
  if (dir?.type === "directory") for (const page of tree.pages(dir.id)) yield* page;
}

/** The children of two directories, matched by name. */
function* pairs(
  a: Iterator<Entry>,
  b: Iterator<Entry>,
): Generator<[name: string, Entry | undefined, Entry | undefined]> {
  let [left, right]: (Entry | undefined)[] = [a.next().value, b.next().value];
  while (left || right) {
    const order = !left ? 1 : !right ? -1 : compareText(left.name, right.name);
    yield [(order <= 0 ? left : right)?.name ?? "", order <= 0 ? left : undefined, order >= 0 ? right : undefined];
    if (order <= 0) left = a.next().value;
    if (order >= 0) right = b.next().value;
  }
}

/** Files that were written apart are compared byte for byte if they are in SQLite, and differ if they are in R2. */
export function sameContent(db: Database, a: Entry, b: Entry): boolean {
  if (a.type !== b.type || a.size !== b.size) return false;
  if (a.version === b.version || a.content === b.content) return true;
  const [left, right] = [extentsOf(a), extentsOf(b)];
  return (
    a.type === "file" && left.length === right.length && left.every((extent, i) => equalBlobs(db, extent, right[i]))
  );
}

/** `changed` holds every directory that has the same id in both trees but may not hold the same. */
export function compareTrees(db: Database, from: Tree, to: Tree, changed: Set<number>): Difference[] {
  const differences: Difference[] = [];
  const pending: [string, Entry | undefined, Entry | undefined][] = changed.has(ROOT_ID)
    ? [["/", from.root(), to.root()]]
    : [];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [dir, fromDir, toDir] = next;
    for (const [name, a, b] of pairs(childrenOf(from, fromDir), childrenOf(to, toDir))) {
      const path = childPath(dir, name);
      const [was, is] = [a, b].map((entry) => (entry?.type === "directory" ? undefined : entry));
      if (was && is) {
        if (was.mode !== is.mode || !sameContent(db, was, is)) differences.push({ path, type: "update" });
      } else if (was || is) differences.push({ path, type: was ? "delete" : "create" });
      const hasDirectory = a !== was || b !== is;
      if (hasDirectory && (a?.id !== b?.id || changed.has(a?.id ?? 0))) pending.push([path, a, b]);
    }
  }
  return differences.sort(byPath);
}
