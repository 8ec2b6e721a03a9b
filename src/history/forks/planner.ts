import { invalid } from "../../fs/errors.ts";
import type { Conflict, MergeOptions, Resolution } from "../../fs/forks.ts";
import { byPath } from "../../fs/listing.ts";
import { ROOT_ID } from "../../store/sql/tables.ts";
import type { Entry, Fields } from "../../store/tree/entry.ts";
import { scopesOf, withScopes } from "../../store/tree/symlink-scope.ts";
import { sameContent } from "../compare.ts";
import type { Counterparts } from "./counterparts.ts";
import { type Edit, type Edits, isSame } from "./edits.ts";
import { MergedTree, type Node } from "./merged-tree.ts";

export type Content = Pick<Entry, "content" | "size">;

/** Content that takes reading or storing, which a plan cannot wait for. Until it is ready, any answer will do. */
export interface Contents {
  /** `null` if the two sides conflict. Without a base, only equal sides merge. */
  merged(path: string, base: Entry | undefined, ours: Entry, theirs: Entry): Content | null;
  resolved(path: string): Content;
}

/**
 * Decides what each edit does to the target, by itself: the three-way merge of one entry. `untangle.ts` then makes a
 * tree of the results. The source is the fork and the target is the workspace; for a discard, the base and the fork.
 */
export class Planner {
  readonly tree: MergedTree;
  readonly #conflicts = new Map<string, Conflict>();
  readonly #bySourceId = new Map<number, Node>();
  /** The entries that a resolution by path has asked to keep. */
  readonly #kept = new Map<string, Node>();

  constructor(
    readonly edits: Edits,
    readonly counterparts: Counterparts,
    private readonly contents: Contents,
    private readonly options: Pick<MergeOptions, "resolve" | "prefer">,
    private readonly now: number,
  ) {
    this.tree = new MergedTree(counterparts.target);
  }

  /** Those that nothing resolved. */
  get conflicts(): Conflict[] {
    return [...this.#conflicts.values()].sort(byPath);
  }

  /** Removals come first and moves next, from the top down, so that a new entry knows which names will be free. */
  take(selected: readonly Edit[]): void {
    const { edits } = this;
    const depths = new Map(
      selected.map((edit) => [
        edit,
        edit.after ? edits.to.ancestorsOf(edit.after).length : edits.from.ancestorsOf(edit.before as Entry).length,
      ]),
    );
    const topDown = selected.toSorted((a, b) => (depths.get(a) ?? 0) - (depths.get(b) ?? 0));
    for (const { before, after } of topDown) if (before && !after) this.#delete(before);
    const moves = topDown.filter((edit) => edit.before && edit.after && this.#change(edit, edit.before, edit.after));
    // Their new directories may not have nodes yet, but their old names must already count as free.
    for (const { after } of moves) this.#vacate(this.nodeFor(after as Entry));
    for (const edit of topDown) if (!edit.before) this.#create(edit.after as Entry);
    for (const { after } of moves) this.placeAsInSource(this.nodeFor(after as Entry));
  }

  /** Asks for the resolution of a conflict. Without one it is recorded, and the plan goes on as if the workspace won. */
  sourceWins(node: Node, path: string, kind: Conflict["kind"]): boolean {
    const { resolve, prefer } = this.options;
    const named: Resolution | undefined = resolve && Object.hasOwn(resolve, path) ? resolve[path] : undefined;
    const resolution = named ?? prefer;
    const deleter = kind === "deleted-in-fork" ? "fork" : "workspace";
    if (named && kind.startsWith("deleted") && named !== deleter) this.#kept.set(path, node);
    if (resolution === undefined && !this.#conflicts.has(path)) this.#conflicts.set(path, { path, kind });
    if (typeof resolution !== "object") return resolution === "fork";
    if (node.entry.type !== "file") throw invalid("only the conflict of a file can be resolved with content", path);
    node.fields = { ...node.fields, ...this.contents.resolved(path), updatedAt: this.now };
    // A file that is given content stays, whichever side deleted it.
    return kind !== "deleted-in-fork";
  }

  /** A file that the caller chose to keep must not go with a directory that lost another conflict. */
  assertResolutionsHold(): void {
    for (const [path, node] of this.#kept) {
      if (this.tree.remains(node.live || !node.source ? node : this.nodeFor(node.source))) continue;
      const hint = "Let the same side win both conflicts, or first move the file out of that directory.";
      throw invalid("the resolutions keep this file, but not its directory", path, hint);
    }
  }

  /** The node of an entry of the source. If the target has lost the entry, it is not present. */
  nodeFor(source: Entry): Node {
    let node = this.#bySourceId.get(source.id);
    if (node) return node;
    const edit = this.edits.withAfter(source.id);
    const before = edit ? edit.before : source;
    const live = before && this.counterparts.of(before);
    node = live ? this.tree.nodeOf(live) : this.tree.add(source);
    node.source = source;
    this.#bySourceId.set(source.id, node);
    return node;
  }

  placeAsInSource(node: Node): void {
    const { source } = node;
    if (source && source.id !== ROOT_ID)
      this.tree.place(node, this.nodeFor(this.edits.to.directory(source.parent)), source.name);
  }

  /** Says that an entry of the source and a live one are to be the same from now on. */
  unite(source: Entry, live: Node): void {
    this.#bySourceId.set(source.id, live);
  }

  /** Brings back an entry that the target lacks. */
  revive(node: Node): void {
    node.isPresent = true;
    this.placeAsInSource(node);
  }

  /** The entry of the source that a live one began as, if the source still has it. */
  sourceOf(live: Entry): Entry | undefined {
    const edit = this.edits.withBefore(live.id);
    return edit ? edit.after : this.edits.to.find(live);
  }

  /** Makes a live file or symlink hold what an unrelated one of the source does. */
  overwrite(node: Node, source: Entry): void {
    const { content, size, mode, mimeType, metadata, fences, updatedAt } = source;
    node.fields = { content, size, mode, mimeType, metadata, fences, updatedAt, ...node.fields };
  }

  #vacate(node: Node): void {
    if (node.live) node.placement = { parent: node, name: "" };
  }

  #delete(before: Entry): void {
    const live = this.counterparts.of(before);
    if (!live) return;
    const node = this.tree.nodeOf(live);
    // What a kept directory holds is kept with it.
    const above = this.tree.parentOf(node) as Node;
    const isKept = above.isDecided && above.isPresent;
    const isChanged =
      this.counterparts.wasMoved(before, live) || (!node.isDirectory && !isSame(this.edits.db, before, live));
    node.isPresent = isKept || (isChanged && !this.sourceWins(node, this.edits.from.pathOf(before), "deleted-in-fork"));
    node.isDecided = node.isPresent;
  }

  /** Returns whether the entry is to go where the source has it. */
  #change(edit: Edit, before: Entry, after: Entry): boolean {
    const { edits } = this;
    const node = this.nodeFor(after);
    const [isMove, isEdit] = [edits.isMove(edit), !isSame(edits.db, before, after)];
    if (!node.live) {
      if (!isMove && !isEdit) return false;
      node.isPresent = this.sourceWins(node, edits.pathOf(edit), "deleted-in-workspace");
      node.isDecided = true;
      if (node.isPresent && node.isDirectory) this.#reviveBelow(after);
      return node.isPresent;
    }
    if (isEdit) this.#mergeFields(node, before, node.live, after);
    if (node.isDirectory && after.fences !== null) {
      const fences = withScopes(node.live, scopesOf(after));
      if (fences !== node.live.fences) node.fields = { ...node.fields, fences };
    }
    if (!isMove || !this.counterparts.wasMoved(before, node.live)) return isMove;
    return this.#isThere(node.live, after) || this.sourceWins(node, edits.pathOf(edit), "renamed");
  }

  /** Whether both sides have moved an entry to the same name, also where each has made its own directory for it. */
  #isThere(live: Entry, after: Entry): boolean {
    const dir = this.edits.to.directory(after.parent);
    if (live.name !== after.name || live.id === ROOT_ID) return live.id === after.id && live.id === ROOT_ID;
    const isNew = this.edits.withAfter(dir.id)?.before === undefined && this.edits.withAfter(dir.id) !== undefined;
    return isNew
      ? this.#isThere(this.tree.target.directory(live.parent), dir)
      : this.nodeFor(dir).live?.id === live.parent;
  }

  #reviveBelow(dir: Entry): void {
    for (const child of [...this.edits.to.tree.pages(dir.id)].flat()) {
      const edit = this.edits.withAfter(child.id);
      const node = edit && !edit.before ? undefined : this.nodeFor(child);
      if (!node || node.live || node.isDecided) continue;
      node.isPresent = true;
      this.tree.place(node, this.nodeFor(dir), child.name);
      if (node.isDirectory) this.#reviveBelow(child);
    }
  }

  #mergeFields(node: Node, before: Entry, live: Entry, after: Entry): void {
    const { db } = this.edits;
    const path = this.edits.to.pathOf(after);
    const fields: { -readonly [Field in keyof Fields]: Fields[Field] } = {};
    let hasLostContent = false;
    if (!sameContent(db, before, after) && !sameContent(db, live, after)) {
      const theirs = { content: after.content, size: after.size, fences: after.fences, updatedAt: after.updatedAt };
      const isUntouched = sameContent(db, before, live);
      const merged = !isUntouched && live.type === "file" && this.contents.merged(path, before, live, after);
      if (merged) Object.assign(fields, merged.content !== live.content && { ...merged, updatedAt: this.now });
      else if (isUntouched || this.sourceWins(node, path, "content")) Object.assign(fields, theirs);
      else hasLostContent = true;
    }
    // A MIME type describes content, so it does not come without it.
    if (!hasLostContent && after.mimeType !== before.mimeType && after.mimeType !== live.mimeType)
      fields.mimeType = after.mimeType;
    for (const field of ["mode", "metadata"] as const) {
      if (after[field] === before[field] || after[field] === live[field]) continue;
      if (live[field] === before[field] || this.sourceWins(node, path, "attributes"))
        Object.assign(fields, { [field]: after[field] });
    }
    if (Object.keys(fields).length > 0) node.fields = { ...fields, ...node.fields };
  }

  /** Two new directories of one name become one, and so do two new files that are alike. */
  #create(after: Entry): void {
    const node = this.nodeFor(after);
    this.revive(node);
    const twin = this.tree.occupantOf(node);
    if (twin?.type !== after.type) return;
    const { db, to } = this.edits;
    const isAlike = () =>
      twin.mode === after.mode &&
      twin.metadata === after.metadata &&
      (sameContent(db, twin, after) ||
        (twin.type === "file" &&
          twin.size === after.size &&
          this.contents.merged(to.pathOf(after), undefined, twin, after)));
    if (!node.isDirectory && (this.counterparts.isTaken(twin) || !isAlike())) return;
    node.isPresent = false;
    const kept = this.tree.nodeOf(twin);
    if (node.isDirectory && after.fences !== null)
      kept.fields = { ...kept.fields, fences: withScopes(twin, scopesOf(after)) };
    this.unite(after, kept);
  }
}
