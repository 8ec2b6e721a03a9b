import { invalid } from "../../fs/errors.ts";
import type { ForkChange } from "../../fs/forks.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { byPath } from "../../fs/listing.ts";
import { isWithin } from "../../fs/paths.ts";
import type { Fork } from "../../store/commit/branch.ts";
import type { Database } from "../../store/sql/database.ts";
import type { Entry } from "../../store/tree/entry.ts";
import { sameContent } from "../compare.ts";
import { TreeIndex } from "./tree-index.ts";

/** What became of one entry between two trees. It was created if it has no `before`, and deleted if it has no `after`. */
export interface Edit {
  before?: Entry;
  after?: Entry;
}

const keyOf = (parent: number, name: string) => `${parent}/${name}`;

/** Times do not count, so writing a file again as it was is no change. */
export function isSame(db: Database, a: Entry, b: Entry): boolean {
  return a.mode === b.mode && a.mimeType === b.mimeType && a.metadata === b.metadata && sameContent(db, a, b);
}

/** The edits that lead from one tree to another, found from a fork's own rows and so in time that follows them. */
export class Edits {
  readonly all: Edit[];
  readonly #byBefore = new Map<number, Edit>();
  readonly #byAfter = new Map<number, Edit>();

  private constructor(
    readonly db: Database,
    readonly from: TreeIndex,
    readonly to: TreeIndex,
    edits: Iterable<Edit>,
  ) {
    this.all = [...edits];
    for (const edit of this.all) {
      if (edit.before) this.#byBefore.set(edit.before.id, edit);
      if (edit.after) this.#byAfter.set(edit.after.id, edit);
    }
  }

  /** From the fork's base to the fork. */
  static of(db: Database, fork: Fork): Edits {
    const byId = new Map<number, Edit>();
    for (const { parent, name, entry: after } of fork.tree.rows()) {
      const before = fork.base.child(parent, name);
      if (before) byId.set(before.id, { ...byId.get(before.id), before });
      if (after) byId.set(after.id, { ...byId.get(after.id), after });
      if (byId.size <= LIMITS.forkChanges) continue;
      throw tooLarge("", "the fork", LIMITS.forkChanges, "changed entries", "Remove from it what need not be merged.");
    }
    const [from, to] = [new TreeIndex(fork.base), new TreeIndex(fork.tree)];
    return new Edits(db, from, to, pairReplacements([...byId.values()], to));
  }

  reversed(): Edits {
    return new Edits(
      this.db,
      this.to,
      this.from,
      this.all.map(({ before, after }) => ({ before: after, after: before })),
    );
  }

  withBefore(id: number): Edit | undefined {
    return this.#byBefore.get(id);
  }

  withAfter(id: number): Edit | undefined {
    return this.#byAfter.get(id);
  }

  isMove({ before, after }: Edit): boolean {
    if (!before || !after) return false;
    return before.name !== after.name || before.parent !== (this.withAfter(after.parent)?.before?.id ?? after.parent);
  }

  pathOf({ before, after }: Edit): string {
    return after ? this.to.pathOf(after) : this.from.pathOf(before as Entry);
  }

  /** As a reviewer wants them: a directory is listed only where nothing in it tells of its change. */
  describe(): ForkChange[] {
    const parents = new Set<number | undefined>();
    for (const { before, after } of this.all) parents.add(before?.parent).add(after?.parent);
    const changes = this.all.flatMap((edit): ForkChange[] => {
      const { before, after } = edit;
      if (!before || !after) {
        return parents.has((before ?? after)?.id)
          ? []
          : [{ path: this.pathOf(edit), type: after ? "create" : "delete" }];
      }
      const [path, isEdited] = [this.pathOf(edit), !isSame(this.db, before, after)];
      if (this.isMove(edit))
        return [{ path, type: isEdited ? "update" : "create", movedFrom: this.from.pathOf(before) }];
      return isEdited ? [{ path, type: "update" }] : [];
    });
    return changes.sort(byPath);
  }

  /** The edits at or below `paths`, with the new directories that they need. All of them, if no paths are given. */
  select(paths: readonly string[] | undefined): Edit[] {
    if (!paths) return this.all;
    const isAsked = (index: TreeIndex, entry: Entry | undefined) => {
      const path = entry && index.pathOf(entry);
      return path !== undefined && paths.some((top) => isWithin(path, top));
    };
    const selected = new Set(
      this.all.filter(({ before, after }) => isAsked(this.from, before) || isAsked(this.to, after)),
    );
    for (const { after } of [...selected]) {
      for (const dir of after ? this.to.ancestorsOf(after) : []) {
        const edit = this.withAfter(dir.id);
        // A directory that shows in no diff may still have gained the scope of a symlink.
        const isHidden = edit?.before && !this.isMove(edit) && isSame(this.db, edit.before, dir);
        if (edit && (edit.before?.id !== dir.id || isHidden)) selected.add(edit);
      }
    }
    this.#addEmptied(selected);
    this.#assertSeparable(selected);
    return [...selected];
  }

  /** A directory that goes is listed by what it held, so it goes with the last of that. */
  #addEmptied(selected: Set<Edit>): void {
    const left = new Map<number, number>();
    for (const { before } of this.all) if (before) left.set(before.parent, (left.get(before.parent) ?? 0) + 1);
    // Iteration reaches what is added along the way.
    for (const { before } of selected) {
      const holder = before && this.withBefore(before.parent);
      if (!before || !holder || holder.after) continue;
      left.set(before.parent, (left.get(before.parent) ?? 0) - 1);
      if (left.get(before.parent) === 0) selected.add(holder);
    }
  }

  /** Taking these edits without the others must leave a tree: no name used twice, nothing in a deleted directory. */
  #assertSeparable(selected: Set<Edit>): void {
    const refuse = (edit: Edit, needed: Edit) => {
      const reason = `cannot be taken apart from the change to ${this.pathOf(needed)}`;
      return invalid(reason, this.pathOf(edit), "Add that path to paths.");
    };
    for (const edit of this.all) {
      const { before, after } = edit;
      if (!selected.has(edit)) {
        const holder = before && this.withBefore(before.parent);
        if (holder && !holder.after && selected.has(holder)) throw refuse(holder, edit);
      } else if (after) {
        const dir = this.withAfter(after.parent)?.before?.id ?? after.parent;
        const occupant = this.withBefore(this.from.tree.child(dir, after.name)?.id ?? 0);
        if (occupant && !selected.has(occupant)) throw refuse(edit, occupant);
        const stays = after.type === "directory" && this.isMove(edit) && this.#blockerOf(edit, selected);
        if (stays) throw refuse(edit, stays);
      }
    }
  }

  /** The unselected move without which a selected one would put a directory inside itself. */
  #blockerOf(move: Edit, selected: Set<Edit>): Edit | undefined {
    const seen = new Set<number>();
    let blocker: Edit | undefined;
    for (let edit: Edit | undefined = move, id = move.after?.id ?? 0; id !== 0; ) {
      if (seen.has(id)) return blocker;
      seen.add(id);
      const isTaken: boolean = !!edit?.after && selected.has(edit);
      if (edit && !isTaken) blocker ??= edit;
      id = (isTaken ? edit?.after : (edit?.before ?? this.from.directory(id)))?.parent ?? 0;
      edit = this.withAfter(id) ?? this.withBefore(id);
    }
    return undefined;
  }
}

/**
 * An entry that was deleted and then made again under the same name counts as one that was changed. Editors, `git
 * checkout` and a build that clears its folder all work that way.
 */
function pairReplacements(edits: Edit[], to: TreeIndex): Edit[] {
  const deleted = new Map<string, Edit>();
  for (const edit of edits)
    if (edit.before && !edit.after) deleted.set(keyOf(edit.before.parent, edit.before.name), edit);
  if (deleted.size === 0) return edits;
  const created = edits.flatMap((edit) => (edit.after && !edit.before ? [{ edit, after: edit.after }] : []));
  const depths = new Map(created.map(({ edit, after }) => [edit, to.ancestorsOf(after).length]));
  const replaced = new Map<number, number>();
  const absorbed = new Set<Edit>();
  for (const { edit, after } of created.sort((a, b) => (depths.get(a.edit) ?? 0) - (depths.get(b.edit) ?? 0))) {
    const old = deleted.get(keyOf(replaced.get(after.parent) ?? after.parent, after.name));
    if (old?.before?.type !== after.type) continue;
    edit.before = old.before;
    replaced.set(after.id, old.before.id);
    absorbed.add(old);
  }
  return edits.filter((edit) => !absorbed.has(edit));
}
