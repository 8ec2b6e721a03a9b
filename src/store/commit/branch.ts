import { WorkspaceError } from "../../fs/errors.ts";
import { ForkTree } from "../past/fork-tree.ts";
import type { Database } from "../sql/database.ts";
import { FORMATS, type Meta } from "../sql/schema.ts";
import type { LiveTree } from "../tree/live-tree.ts";
import { type Head, Journal } from "./journal.ts";
import { Listeners } from "./listeners.ts";

/** A tree with a line of commits of its own: the workspace, or one of its forks. */
export interface Branch {
  readonly tree: LiveTree;
  readonly journal: Journal;
  readonly listeners: Listeners;
  head: Head;
}

export interface ForkRow {
  /** Places the fork's rows in the tables that all forks share. It is used again after the fork is deleted. */
  readonly slot: number;
  readonly id: number;
  readonly name: string;
  /** The stamp of the workspace that it started from. */
  readonly base: number;
  readonly createdAt: number;
}

/** How a handle refers to a fork. The id tells it from a later fork of the same name. */
export type ForkName = Pick<ForkRow, "id" | "name">;

export class Fork implements Branch {
  /** What its changes are measured against: the workspace as it was, with what the fork has merged since. */
  readonly base: ForkTree;
  readonly tree: ForkTree;
  readonly journal: Journal;
  readonly listeners = new Listeners();
  #head: Head | undefined;

  constructor(
    db: Database,
    readonly row: ForkRow,
  ) {
    this.base = new ForkTree(db, 2 * row.slot, row.base);
    this.tree = new ForkTree(db, 2 * row.slot + 1, row.base, this.base);
    this.journal = new Journal(db, row.slot);
  }

  get head(): Head {
    this.#head ??= this.journal.head();
    return this.#head;
  }

  set head(head: Head) {
    this.#head = head;
  }

  clearCaches(): void {
    this.#head = undefined;
    for (const tree of [this.tree, this.base, this.base.below]) tree.cache.clear();
  }
}

/** The forks of one workspace. There are few, so all are known at once; with none, this runs no SQL. */
export class Forks {
  /** By id. A fork keeps its object, and so its listeners, for as long as it exists. */
  #forks = new Map<number, Fork>();
  #isLoaded = false;

  constructor(
    private readonly db: Database,
    private readonly meta: () => Meta,
  ) {}

  /** Oldest first. */
  all(): Fork[] {
    return [...this.#loaded().values()];
  }

  named(name: string): Fork | undefined {
    return this.all().find(({ row }) => row.name === name);
  }

  get({ id, name }: ForkName): Fork {
    const fork = this.#loaded().get(id);
    if (fork) return fork;
    throw new WorkspaceError("ESTALE", "", { reason: `fork ${JSON.stringify(name)} was deleted` });
  }

  get pendingBytes(): number {
    let bytes = 0;
    for (const { tree, base } of this.#forks.values()) bytes += tree.pendingBytes + base.pendingBytes;
    return bytes;
  }

  /** To be called last in a transaction that adds or deletes one, since nothing sees that before the commit. */
  changed(): void {
    this.#isLoaded = false;
  }

  clearCaches(): void {
    this.changed();
    for (const fork of this.#forks.values()) fork.clearCaches();
  }

  /** Ends what the transaction in progress has laid over the forks' trees. */
  endPending(how: "applied" | "discard"): void {
    for (const { tree, base } of this.#forks.values()) {
      if (tree.pendingBytes > 0) tree[how]();
      if (base.pendingBytes > 0) base[how]();
    }
  }

  #loaded(): Map<number, Fork> {
    if (this.#isLoaded) return this.#forks;
    const rows =
      this.meta().format === FORMATS.withForks ? this.db.all<ForkRow>("SELECT * FROM {forks} ORDER BY id") : [];
    this.#forks = new Map(rows.map((row) => [row.id, this.#forks.get(row.id) ?? new Fork(this.db, row)]));
    this.#isLoaded = true;
    return this.#forks;
  }
}
