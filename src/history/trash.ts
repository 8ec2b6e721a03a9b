import { assertCount } from "../fs/arguments.ts";
import type { Trash, TrashPage } from "../fs/capabilities.ts";
import { invalid, toWorkspaceError, WorkspaceError } from "../fs/errors.ts";
import { basename, normalizePath } from "../fs/paths.ts";
import type { Access } from "../ops/access.ts";
import { NO_PATH, runRead } from "../ops/run-read.ts";
import { runWrite } from "../ops/run-write.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import { TrashTree } from "../store/past/past-tree.ts";
import { findTrash, purge, type TrashRow, trashBelow } from "../store/past/trash.ts";
import { formatStamp, parseStamp } from "../store/stamps.ts";
import { NO_FOLLOW, type Resolver } from "../store/tree/resolver.ts";
import { TreeRestore } from "./tree-restore.ts";

const ROWS_PER_READ = 1000;

function open({ store }: Transaction, paths: Resolver, id: string) {
  const item = findTrash(store, paths.root.path, parseStamp(id) ?? 0);
  const tree = new TrashTree(store.db, item?.id ?? 0);
  const kept = item && tree.child(item.parent, basename(item.path));
  if (item && kept && paths.showsPast(item.path)) return { item, tree, kept };
  throw new WorkspaceError("ENOENT", "", { reason: "no such item in the trash", hint: "trash.list() gives the ids." });
}

function restore(tx: Transaction, paths: Resolver, id: string, to: string | undefined): void {
  const { item, tree, kept } = open(tx, paths, id);
  const path = normalizePath(to ?? paths.visiblePath(item.path) ?? "/");
  try {
    const place = paths.resolve(path, NO_FOLLOW);
    if (place.entry || path === "/") throw new WorkspaceError("EEXIST", path, { hint: "Pass another path as to." });
    new TreeRestore(tx, { tree, stamp: item.stamp - 1, changed: () => undefined }, place).run(kept);
  } catch (error) {
    throw toWorkspaceError(error, path);
  }
  purge(tx, [item]);
}

/** Reads on while the page is short, since a mount may hide some of the items. */
function visibleItems({ store }: Access, paths: Resolver, page: TrashPage = {}): TrashRow[] {
  const { limit = Number.POSITIVE_INFINITY } = page;
  assertCount("limit", limit);
  let after = parseStamp(page.after);
  if (page.after !== undefined && after === undefined) throw invalid("after must be the id of an item of the trash");
  const items: TrashRow[] = [];
  while (items.length < limit) {
    const wanted = Math.min(limit - items.length, ROWS_PER_READ);
    const rows = trashBelow(store, paths.root.path, after, wanted);
    items.push(...rows.filter(({ path }) => paths.showsPast(path)));
    if (rows.length < wanted) break;
    after = rows.at(-1)?.id;
  }
  return items;
}

export function trashOf(access: Access): Trash {
  return {
    list: (options) =>
      runRead(access, NO_PATH, (paths) =>
        visibleItems(access, paths, options ?? {}).map(({ id, path, type, deletedAt, actor }) => ({
          id: formatStamp(id),
          path: paths.visiblePath(path) ?? "/",
          type,
          deletedAt: deletedAt ?? 0,
          ...(actor !== null && { actor }),
        })),
      ),

    restore: (id, options) =>
      runWrite(access, NO_PATH, (tx, paths) => restore(tx, paths, id, options?.to), "Restore from the trash"),

    empty: (options) =>
      runWrite(access, NO_PATH, (tx, paths) => {
        tx.rule?.check("purge", null);
        const items = options?.id === undefined ? visibleItems(access, paths) : [open(tx, paths, options.id).item];
        purge(tx, items);
      }),
  };
}
