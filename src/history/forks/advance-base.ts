import type { Fork } from "../../store/commit/branch.ts";
import { setBase } from "../../store/commit/fork-rows.ts";
import type { Transaction } from "../../store/commit/transaction.ts";
import type { LayerRow } from "../../store/past/fork-tree.ts";
import type { Entry } from "../../store/tree/entry.ts";
import type { Edit } from "./edits.ts";
import type { Planner } from "./planner.ts";

interface BaseRow extends LayerRow {
  /** What the workspace has for the entry. */
  readonly live?: Entry | undefined;
}

/** The rows that make the merged edits part of the fork's base. To be asked before the workspace changes. */
export function baseRowsAfter(planner: Planner, merged: readonly Edit[]): BaseRow[] {
  const { edits, counterparts } = planner;
  const rows = new Map<string, BaseRow>();
  const set = (row: BaseRow) => rows.set(`${row.parent}/${row.name}`, row);
  const isMerged = new Set(merged);
  const clear = ({ parent, name }: Entry) => set({ parent, name, entry: undefined });
  for (const { before } of merged) if (before) clear(before);
  for (const { after } of merged) {
    if (after) set({ parent: after.parent, name: after.name, entry: after, live: planner.nodeFor(after).live });
  }
  // What the base still has in a directory that the fork made anew moves to the new directory.
  for (const { before } of edits.all.filter((edit) => !isMerged.has(edit))) {
    const holder = before && edits.withBefore(before.parent);
    if (!holder?.after || !before || !isMerged.has(holder) || holder.after.id === before.parent) continue;
    clear(before);
    set({ parent: holder.after.id, name: before.name, entry: before, live: counterparts.of(before) });
  }
  // Entries first, so that one which changes its directory never goes without a reference to its content.
  return [...rows.values()].sort((a, b) => Number(!a.entry) - Number(!b.entry));
}

/** From now on, a merge brings only what is new. */
export function advanceBase(tx: Transaction, fork: Fork, rows: readonly BaseRow[]): void {
  for (const { parent, name, entry, live } of rows) {
    setBase(tx, fork, parent, name, entry);
    if (entry && live && live.id !== entry.id) fork.base.setAlias(parent, name, live);
    tx.checkpoint();
  }
}
