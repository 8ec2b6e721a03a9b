import { WorkspaceError } from "../fs/errors.ts";
import { isWithin, splitPath } from "../fs/paths.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import { type ChangedNames, EntryLocator } from "../store/past/entry-locator.ts";
import type { Entry } from "../store/tree/entry.ts";
import { childPlace, type ExistingPlace, exists, type Place, placeOf, rootPlace } from "../store/tree/place.ts";
import { scopesOf, withScopes } from "../store/tree/symlink-scope.ts";
import type { Tree } from "../store/tree/tree.ts";
import { sameContent } from "./compare.ts";

/** A kept tree, and when it was last the live one. */
export interface Source {
  readonly tree: Tree;
  readonly stamp: number;
  /** Where the live tree may differ from it. */
  readonly changed: ChangedNames;
}

interface Step {
  readonly kept: Entry;
  readonly place: Place;
  /** Its directory has just been created, and that event covers it. */
  readonly isInsideNew: boolean;
}

/** The live place at exactly `path`. Following a symlink that was put there since would change some other directory. */
export function livePlace({ tree }: Transaction, path: string): Place {
  let place: Place = rootPlace(tree);
  for (const name of splitPath(path)) {
    if (place.entry && place.entry.type !== "directory") {
      throw new WorkspaceError("ENOTDIR", place.path, { hint: "Restore this path." });
    }
    place = childPlace(tree, place, name);
  }
  return place;
}

/**
 * Makes one place hold what a kept entry held, writing only what differs. Entries get their ids back, and one that was
 * moved is moved back; but no id is ever live twice, so one that now lives outside the place returns as a copy.
 */
export class TreeRestore {
  readonly #pending: Step[] = [];
  /** Removed last, because an entry may first have to be moved back out of one. */
  readonly #surplus: ExistingPlace[] = [];
  readonly #locator: EntryLocator;

  constructor(
    private readonly tx: Transaction,
    private readonly source: Source,
    private readonly top: Place,
  ) {
    tx.maxPathLength = Number.POSITIVE_INFINITY;
    this.#locator = new EntryLocator(tx, source.stamp, source.changed);
  }

  run(kept: Entry): void {
    this.#pending.push({ kept, place: this.top, isInsideNew: false });
    for (let step = this.#pending.pop(); step; step = this.#pending.pop()) this.#restore(step);
    for (const { parent, entry } of this.#surplus) {
      const place = childPlace(this.tx.tree, parent as Place, entry.name);
      if (exists(place) && place.entry.id === entry.id) this.tx.remove(place);
    }
  }

  #restore(step: Step): void {
    const { tx, source } = this;
    const { kept } = step;
    const { place, isNew } = this.#settle(step);
    if (kept.type !== "directory") return;
    const names = isNew ? undefined : source.changed(kept.id);

    for (const page of source.tree.pagesNamed(kept.id, names)) {
      for (const child of page) {
        const next = { kept: child, place: childPlace(tx.tree, place, child.name), isInsideNew: isNew };
        if (child.type === "directory") this.#pending.push(next);
        else this.#restore(next);
      }
      tx.checkpoint();
    }
    for (const page of isNew ? [] : tx.tree.pagesNamed(place.entry.id, names)) {
      for (const live of page) {
        const isSurplus = live.since > source.stamp && !source.tree.child(kept.id, live.name);
        if (isSurplus) this.#surplus.push(placeOf(place, live));
      }
    }
  }

  /** Puts the entry itself right, without regard to what is below it. */
  #settle(step: Step): { place: ExistingPlace; isNew: boolean } {
    const { tx } = this;
    const { kept } = step;
    // An earlier step may have moved away what was here.
    const place = step.place.parent ? childPlace(tx.tree, step.place.parent, step.place.name) : step.place;
    if (place.entry?.id !== kept.id) {
      if (exists(place)) tx.remove(place);
      const original = this.#locator.pathOf(kept);
      if (original === undefined || !isWithin(original, this.top.path)) {
        const keepsId = original === undefined;
        return { place: tx.revive(place, kept, keepsId, !step.isInsideNew), isNew: true };
      }
      tx.move(livePlace(tx, original) as ExistingPlace, place);
    }
    this.#revert(place as ExistingPlace, kept);
    return { place: place as ExistingPlace, isNew: false };
  }

  #revert(place: ExistingPlace, kept: Entry): void {
    const live = place.entry;
    const { content, size, mode, mimeType, metadata, label, updatedAt } = kept;
    const fences = live.type === "directory" ? withScopes(live, scopesOf(kept)) : live.fences;
    const isSame =
      sameContent(this.tx.store.db, live, kept) &&
      (["mode", "mimeType", "metadata", "label", "updatedAt"] as const).every((field) => live[field] === kept[field]);
    if (!isSame) this.tx.update(place, { content, size, mode, mimeType, metadata, label, updatedAt, fences });
    else if (fences !== live.fences) place.entry = this.tx.rewrite(live, { fences });
  }
}
