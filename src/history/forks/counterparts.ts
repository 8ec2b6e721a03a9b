import { ROOT_ID } from "../../store/sql/tables.ts";
import type { Entry, Identity } from "../../store/tree/entry.ts";
import type { TreeIndex } from "./tree-index.ts";

/** Finds what the target of a merge has made of each entry of the base. */
export class Counterparts {
  readonly #found = new Map<number, Entry | undefined>();
  #aliases: { byBaseId: Map<number, Identity>; targetIds: Set<number> } | undefined;

  /** `readAliases` gives the entries of the base that the target knows under another id. */
  constructor(
    private readonly base: TreeIndex,
    readonly target: TreeIndex,
    private readonly readAliases: () => Map<number, Identity> = () => new Map(),
  ) {}

  /** The same entry wherever it went, or else a new one that has taken its place. */
  of(before: Entry): Entry | undefined {
    const { base, target } = this;
    if (before.id === ROOT_ID) return target.tree.root();
    if (this.#found.has(before.id)) return this.#found.get(before.id);
    const dir = this.of(base.directory(before.parent));
    const there = dir && target.tree.child(dir.id, before.name);
    let live = there?.id === before.id ? there : undefined;
    if (!live) {
      const identity = this.#loadAliases().byBaseId.get(before.id) ?? before;
      live = there?.id === identity.id ? there : target.find({ ...identity, type: before.type });
    }
    if (!live && there?.type === before.type && !this.isTaken(there)) live = there;
    this.#found.set(before.id, live);
    return live;
  }

  /** Whether a live entry already stands for one of the base. A file that stood for two would lose the edits of one. */
  isTaken(live: Entry): boolean {
    return this.#loadAliases().targetIds.has(live.id) || this.base.find(live) !== undefined;
  }

  wasMoved(before: Entry, live: Entry): boolean {
    return (
      before.id !== ROOT_ID &&
      (live.name !== before.name || live.parent !== this.of(this.base.directory(before.parent))?.id)
    );
  }

  #loadAliases() {
    if (!this.#aliases) {
      const byBaseId = this.readAliases();
      this.#aliases = { byBaseId, targetIds: new Set([...byBaseId.values()].map(({ id }) => id)) };
    }
    return this.#aliases;
  }
}
