import { WorkspaceError } from "../fs/errors.ts";
import type { Origin } from "../platform/diagnostics.ts";
import { type Head, Journal } from "./commit/journal.ts";
import { Listeners } from "./commit/listeners.ts";
import { LockTable } from "./commit/locks.ts";
import { parseTotals } from "./commit/totals.ts";
import { Garbage } from "./content/garbage.ts";
import { Pins } from "./content/pins.ts";
import { Past } from "./past/past.ts";
import type { Settings } from "./settings.ts";
import type { Connection } from "./sql/connection.ts";
import { Database } from "./sql/database.ts";
import { type Meta, openSchema } from "./sql/schema.ts";
import { advanceStamps } from "./stamps.ts";
import { LiveTree } from "./tree/live-tree.ts";

const UNKNOWN: Head = { rev: -1, stamp: 0, lastWrite: -1, totals: parseTotals(), oldestRev: 0 };

/** Starts whatever must finish before the workspace can be used; gives nothing if there is none. */
export type Recovery = (store: Store) => Promise<void> | undefined;

/** One namespace of one storage: its parts, and the guarantee that what they hold in memory is current. */
export class Store implements Origin {
  readonly db: Database;
  readonly tree: LiveTree;
  readonly journal: Journal;
  readonly garbage: Garbage;
  readonly past: Past;
  readonly locks: LockTable;
  readonly pins = new Pins(() => this.now());
  readonly listeners = new Listeners();
  head = UNKNOWN;
  meta: Meta = {};
  #recovering: Promise<void> | undefined;

  constructor(
    connection: Connection,
    readonly settings: Settings,
    private readonly recover: Recovery,
  ) {
    this.db = new Database(connection, settings.namespace);
    this.tree = new LiveTree(this.db);
    this.journal = new Journal(this.db);
    this.past = new Past(this.db, settings);
    this.locks = new LockTable(this.db);
    this.garbage = new Garbage(this.db, this.pins, settings);
  }

  get namespace(): string {
    return this.settings.namespace;
  }

  get name(): string | undefined {
    return this.settings.name();
  }

  get keepsHistory(): boolean {
    return this.settings.history.trash || this.settings.history.versions !== undefined;
  }

  now(): number {
    return this.settings.now();
  }

  /**
   * Runs `work` on current state: at once when it can, which is nearly always. One statement shows whether the host
   * rolled back, wiped storage or wrote through another handle. What `work` learns holds until its first `await`.
   */
  whenReady<T>(work: () => T): T | Promise<Awaited<T>> {
    if (!this.#recovering && (this.head === UNKNOWN || !this.journal.isCurrent(this.head.lastWrite))) this.#load();
    return this.#recovering ? (this.#recovering.then(() => this.whenReady(work)) as Promise<Awaited<T>>) : work();
  }

  /** Holds back every `whenReady` until `work` is done. They fail if it does, and the next call starts afresh. */
  exclusively(work: Promise<void>): Promise<void> {
    this.#recovering = work.finally(() => {
      this.#recovering = undefined;
      this.invalidate();
    });
    return this.#recovering;
  }

  /** Drops all that is held in memory about storage. */
  invalidate(): void {
    this.head = UNKNOWN;
    this.tree.cache.clear();
    this.past.invalidate();
    this.locks.invalidate();
    this.garbage.nextDue = 0;
  }

  /** Where this workspace's objects go. Its random id keeps them apart from those of any other. */
  keyPrefix(): string {
    const prefix = this.settings.r2Prefix ?? this.name ?? "workspace";
    // Keys hold 1,024 bytes, and the prefix is only a label.
    return `${[...prefix.toWellFormed()].slice(0, 200).join("")}/${this.namespace}/${this.meta.id}/`;
  }

  #load(): void {
    this.invalidate();
    this.meta = openSchema(this.db, this.now());
    const head = this.meta.destroying ? UNKNOWN : this.journal.head();
    if (!head) throw new WorkspaceError("EIO", "", { reason: "the journal is empty" });
    advanceStamps(head.lastWrite);
    this.head = head;
    try {
      const recovery = this.recover(this);
      if (recovery) this.exclusively(recovery);
    } catch (error) {
      this.invalidate();
      throw error;
    }
  }
}
