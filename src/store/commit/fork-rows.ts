import { WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { extentsOf } from "../content/extents.ts";
import type { ForkTree } from "../past/fork-tree.ts";
import { SnapshotTree } from "../past/past-tree.ts";
import { releaseStamp } from "../past/snapshots.ts";
import type { Database } from "../sql/database.ts";
import { FORMATS } from "../sql/schema.ts";
import { WRITES } from "../sql/writes.ts";
import type { Entry } from "../tree/entry.ts";
import { rootPlace } from "../tree/place.ts";
import type { Fork, ForkName } from "./branch.ts";
import { ChangeList } from "./change-list.ts";
import { Journal } from "./journal.ts";
import { totalsBelow } from "./totals.ts";
import type { Transaction } from "./transaction.ts";

/** Above every `rev` of a deleted fork, so that `ifRev` never takes a new fork for the one of that name that was reviewed. */
export function firstRev(db: Database): number {
  return Number(db.first<{ value: string }>("SELECT value FROM {meta} WHERE key = 'forkRev'")?.value ?? 0);
}

/** Starts a fork from a snapshot, or from the present. It copies nothing. */
export function addFork(tx: Transaction, name: string, from?: { stamp: number; rev: number }): ForkName {
  const { db, forks, journal, meta, past } = tx.store;
  if (forks.named(name)) {
    const reason = `a fork is already named ${JSON.stringify(name)}`;
    throw new WorkspaceError("EEXIST", "", { reason, hint: "Open it with forks.open(), or delete it first." });
  }
  const slots = new Set(forks.all().map(({ row }) => row.slot));
  if (slots.size >= LIMITS.forks) throw tooLarge("", "the workspace", LIMITS.forks, "forks", "Delete one first.");
  let slot = 0;
  while (slots.has(slot)) slot++;

  const snapshot = from && new SnapshotTree(db, from.stamp);
  const totals = snapshot ? (journal.at(from.rev)?.totals ?? totalsBelow(snapshot, rootPlace(snapshot))) : tx.totals;
  const first = {
    rev: firstRev(db),
    stamp: tx.stamp,
    at: tx.now,
    actor: null,
    message: null,
    changes: new ChangeList(),
  };
  new Journal(db, slot).append(first.rev, first, tx.stamp, { ...totals, historyBytes: undefined, journalBytes: 0 }, 1);
  db.defer(WRITES.addFork, slot, tx.stamp, name, from?.stamp ?? tx.stamp, tx.now);
  db.defer(WRITES.putMeta, "format", FORMATS.withForks);
  // Should the commit fail, this only means that an empty table is looked at.
  meta.format = FORMATS.withForks;
  forks.changed();
  past.snapshotsChanged();
  return { id: tx.stamp, name };
}

/** Frees the fork's own content, and the past entries that only its base was keeping. */
export function deleteFork(tx: Transaction, fork: Fork): void {
  const { db, forks, past } = tx.store;
  const { slot, base } = fork.row;
  const others = forks.all().filter((other) => other !== fork);
  for (const layer of [fork.tree, fork.base]) {
    for (const { entry } of layer.rows()) {
      if (entry) tx.references.count(extentsOf(entry), -1);
      tx.checkpoint();
    }
    db.defer(WRITES.deleteLayer, layer.layer);
  }
  const isSnapshot = db.first("SELECT 1 FROM {snapshots} WHERE stamp = ?", base) !== undefined;
  if (!isSnapshot)
    releaseStamp(
      tx,
      base,
      others.map(({ row }) => row.base),
    );
  fork.journal.clear();
  db.defer(WRITES.deleteFork, slot);
  db.defer(WRITES.putMeta, "forkRev", `${Math.max(firstRev(db), fork.head.rev + 1)}`);
  if (others.length === 0) db.defer(WRITES.putMeta, "format", FORMATS.plain);
  fork.clearCaches();
  forks.changed();
  past.snapshotsChanged();
}

/** Takes out of a layer's count whatever row it has at a name. */
function release(tx: Transaction, tree: ForkTree, parent: number, name: string): Entry | undefined {
  const entry = tree.child(parent, name);
  if (entry && tree.owns(entry)) tx.references.count(extentsOf(entry), -1);
  return entry;
}

/**
 * Changes what a fork's base has at one name, and leaves the fork showing what it did. A row of the fork that the base
 * now repeats is deleted, so a merged change costs nothing more to read or compare.
 */
export function setBase(
  tx: Transaction,
  { base, tree }: Fork,
  parent: number,
  name: string,
  entry: Entry | undefined,
): void {
  const shown = tree.child(parent, name);
  const old = release(tx, base, parent, name);
  if (entry) {
    base.put({ ...entry, parent, name, since: tx.stamp });
    tx.references.count(extentsOf(entry), 1);
  } else if (old) base.delete(parent, [old]);

  if (shown === entry || (shown && entry && shown.id === entry.id && shown.since === entry.since && shown.since > 0)) {
    release(tx, tree, parent, name);
    tree.uncover(parent, name, entry);
  } else if (!shown) tree.hide(parent, name);
}
