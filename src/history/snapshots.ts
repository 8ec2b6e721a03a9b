import { assertText } from "../fs/arguments.ts";
import type { Difference, Snapshots } from "../fs/capabilities.ts";
import { invalid, WorkspaceError } from "../fs/errors.ts";
import { LIMITS } from "../fs/limits.ts";
import type { Access } from "../ops/access.ts";
import { NO_PATH, runRead } from "../ops/run-read.ts";
import { runWrite } from "../ops/run-write.ts";
import { StoredFs } from "../ops/stored-fs.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import { SnapshotTree } from "../store/past/past-tree.ts";
import { addSnapshot, dropSnapshot, findSnapshot, listSnapshots } from "../store/past/snapshots.ts";
import type { Store } from "../store/store.ts";
import { ancestorsOf, exists } from "../store/tree/place.ts";
import { NO_FOLLOW, Resolver } from "../store/tree/resolver.ts";
import { changedNames } from "./changed-names.ts";
import { compareTrees } from "./compare.ts";
import { livePlace, TreeRestore } from "./tree-restore.ts";

export function assertName(what: "snapshot" | "fork", name: string): void {
  assertText(`${what} name`, name, LIMITS.nameLength);
  if (name === "") throw invalid(`${what} name is empty`);
}

function stampOf(store: Store, name: string): number | undefined {
  assertName("snapshot", name);
  return findSnapshot(store, name)?.stamp;
}

export function requireSnapshot(store: Store, name: string): { stamp: number; rev: number } {
  assertName("snapshot", name);
  const snapshot = findSnapshot(store, name);
  if (snapshot) return snapshot;
  const reason = `no snapshot is named ${JSON.stringify(name)}`;
  throw new WorkspaceError("ENOENT", "", { reason, hint: "snapshots.list() gives the names." });
}

function snapshotOf(store: Store, name: string) {
  const { stamp, rev } = requireSnapshot(store, name);
  return { stamp, rev, tree: new SnapshotTree(store.db, stamp) };
}

function open(access: Access, name: string): StoredFs {
  const { store } = access;
  const { tree } = snapshotOf(store, name);
  let { lastWrite } = store.head;
  const currentTree = () => {
    if (lastWrite === store.head.lastWrite) return tree;
    if (findSnapshot(store, name)?.stamp !== tree.stamp) {
      throw new WorkspaceError("ESTALE", "", { reason: `snapshot ${JSON.stringify(name)} was deleted` });
    }
    // Its files are the same, but their content may have moved to R2.
    tree.cache.clear();
    lastWrite = store.head.lastWrite;
    return tree;
  };
  return new StoredFs({ ...access, readonly: true, tree: currentTree });
}

function diff(store: Store, from: string, to: string | undefined): Difference[] {
  const live = { stamp: Number.POSITIVE_INFINITY, rev: store.head.rev, tree: store.tree };
  const [a, b] = [snapshotOf(store, from), to === undefined ? live : snapshotOf(store, to)];
  const [earlier, later] = a.stamp < b.stamp ? [a, b] : [b, a];
  return compareTrees(store.db, a.tree, b.tree, changedNames(store, earlier, later.tree, later.rev));
}

function restore(tx: Transaction, name: string, path: string): void {
  const snapshot = snapshotOf(tx.store, name);
  // Symlinks count as they were then.
  const kept = new Resolver(snapshot.tree, []).locate(path, NO_FOLLOW);
  if (!kept || !exists(kept)) {
    const added = livePlace(tx, kept?.path ?? path);
    if (!exists(added)) throw new WorkspaceError("ENOENT", path);
    tx.remove(added);
    return;
  }
  const changed = changedNames(tx.store, snapshot, tx.tree, tx.store.head.rev);
  for (const { path, entry } of ancestorsOf(kept).reverse()) {
    const dir = livePlace(tx, path);
    if (!dir.entry) tx.create(dir, "directory", { mode: entry?.mode ?? 0o755, fences: entry?.fences ?? null });
  }
  new TreeRestore(tx, { ...snapshot, changed }, livePlace(tx, kept.path)).run(kept.entry);
}

export function snapshotsOf(access: Access): Snapshots {
  const { store } = access;
  return {
    create: (name) =>
      runWrite(access, NO_PATH, (tx) => {
        if (stampOf(store, name) === undefined) return addSnapshot(tx, name);
        const reason = `a snapshot is already named ${JSON.stringify(name)}`;
        throw new WorkspaceError("EEXIST", "", { reason, hint: "Choose another name, or delete that snapshot." });
      }),

    list: () => runRead(access, NO_PATH, () => listSnapshots(store)),

    open: (name) => runRead(access, NO_PATH, () => open(access, name)),

    diff: (from, to) => runRead(access, NO_PATH, () => diff(store, from, to)),

    restore: (name, options) =>
      runWrite(access, options?.path ?? "/", (tx, _, path) => restore(tx, name, path), `Restore snapshot ${name}`),

    delete: (name) =>
      runWrite(access, NO_PATH, (tx) => {
        const stamp = stampOf(store, name);
        if (stamp !== undefined) dropSnapshot(tx, stamp);
        return stamp !== undefined;
      }),
  };
}
