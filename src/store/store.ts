import { hasCode } from "../fs/errors.ts";
import type { Origin } from "../platform/diagnostics.ts";
import { type Branch, type ForkName, Forks } from "./commit/branch.ts";
import { type Head, Journal } from "./commit/journal.ts";
import { Listeners } from "./commit/listeners.ts";
import { LockTable } from "./commit/locks.ts";
import { parseTotals } from "./commit/totals.ts";
import type { ContentStore } from "./content/content-store.ts";
import { Garbage } from "./content/garbage.ts";
import { Pins } from "./content/pins.ts";
import { Shares } from "./content/shares.ts";
import { Past } from "./past/past.ts";
import type { Settings } from "./settings.ts";
import type { Connection } from "./sql/connection.ts";
import { Database } from "./sql/database.ts";
import { createSupport, type Meta, openSchema, supportFor } from "./sql/schema.ts";
import { Space } from "./sql/space.ts";
import { LAST_WRITE } from "./sql/tables.ts";
import { advanceStamps } from "./stamps.ts";
import { LiveTree } from "./tree/live-tree.ts";
import { readState, readWriteFacts } from "./wake.ts";

/** Every call asks this, so it is put in such a way that the usual answer is no row, which is the cheapest. */
const IS_OUTDATED = `SELECT 1 WHERE ? IS NOT ${LAST_WRITE}`;

const UNKNOWN: Head = { rev: -1, stamp: 0, lastWrite: -1, totals: parseTotals(), oldestRev: 0 };

/** Starts whatever must finish before the workspace can be used; gives nothing if there is none. */
export type Recovery = (store: Store) => Promise<void> | undefined;

/** One namespace of one storage: its parts, and the guarantee that what they hold in memory is current. */
export class Store implements Origin, ContentStore, Branch {
  readonly db: Database;
  readonly tree: LiveTree;
  readonly journal: Journal;
  readonly space: Space;
  readonly shares: Shares;
  readonly garbage: Garbage;
  readonly past: Past;
  readonly forks: Forks;
  readonly locks: LockTable;
  readonly pins = new Pins(() => this.now());
  readonly listeners = new Listeners();
  head = UNKNOWN;
  meta: Meta = {};
  lastTail: ContentStore["lastTail"];
  #recovering: Promise<void> | undefined;
  #isPrimed = false;

  constructor(
    connection: Connection,
    readonly settings: Settings,
    private readonly recover: Recovery,
  ) {
    this.db = new Database(connection, settings.namespace);
    this.tree = new LiveTree(this.db);
    this.journal = new Journal(this.db);
    this.forks = new Forks(this.db, () => this.meta);
    this.past = new Past(this.db, settings, () => this.forks.all().map(({ row }) => row.base));
    this.locks = new LockTable(this.db);
    this.space = new Space(this.db, settings);
    this.shares = new Shares(this.db);
    this.garbage = new Garbage(this.db, this.space, this.pins, settings);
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

  /** Whether there is a state in memory to work from, current or not. */
  get isLoaded(): boolean {
    return this.head !== UNKNOWN && !this.#recovering;
  }

  /** Whether `prepareForWrites` has nothing left to do. */
  get isPrepared(): boolean {
    return this.#isPrimed && this.#hasSupport;
  }

  get #hasSupport(): boolean {
    return this.meta.support === supportFor(this.db);
  }

  isCurrent(): boolean {
    if (this.head === UNKNOWN) return false;
    try {
      return !this.db.first(IS_OUTDATED, this.head.lastWrite);
    } catch (error) {
      // The host may have dropped the tables.
      if (hasCode(error, "EIO") && !this.db.has("journal")) return false;
      throw error;
    }
  }

  /** The fork, or the workspace itself if none is named. */
  branch(fork: ForkName | undefined): Branch {
    return fork ? this.forks.get(fork) : this;
  }

  /**
   * Runs `work` on current state: at once when it can, which is nearly always. One statement shows whether the host
   * rolled back, wiped storage or wrote through another handle. What `work` learns holds until its first `await`.
   */
  whenReady<T>(work: () => T): T | Promise<Awaited<T>> {
    if (!this.#recovering && !this.isCurrent()) this.#load();
    return this.#recovering ? (this.#recovering.then(() => this.whenReady(work)) as Promise<Awaited<T>>) : work();
  }

  whenWritable<T>(work: () => T): T | Promise<Awaited<T>> {
    return this.whenReady(() => {
      this.prepareForWrites();
      return work();
    });
  }

  /** Storage that an earlier release wrote gets what commits need with the first write, so reading never changes it. */
  prepareForWrites(): void {
    if (!this.#hasSupport) {
      this.space.prepare(() => {
        createSupport(this.db);
        this.meta.support = supportFor(this.db);
      });
    } else if (!this.#isPrimed) this.#prime();
    this.#isPrimed = true;
  }

  /** SQLite now has what the transaction in progress has written so far. */
  applied(): void {
    this.tree.applied();
    this.forks.endPending("applied");
    this.past.pending.clear();
  }

  committed(head: Head): void {
    this.applied();
    this.db.log.clear();
    this.head = head;
  }

  discardWrites(): void {
    this.tree.discard();
    this.forks.endPending("discard");
    this.past.snapshotRows.invalidate();
    this.past.pending.clear();
    this.db.log.clear();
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
    this.#isPrimed = false;
    this.space.invalidate();
    this.clearCaches();
  }

  /** The head stays. If a commit that reported failure landed all the same, the next call finds that out from it. */
  clearCaches(): void {
    this.tree.cache.clear();
    this.forks.clearCaches();
    this.shares.invalidate();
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

  #prime(): void {
    const facts = readWriteFacts(this.db);
    this.past.prime(facts.latestSnapshot);
    this.shares.prime(facts.greatestShared);
    this.space.prime(facts.reserved);
    if (!facts.hasLocks) this.locks.primeEmpty();
    if (!facts.hasGarbage) this.garbage.nextDue = Number.POSITIVE_INFINITY;
  }

  #load(): void {
    this.invalidate();
    const state = readState(this.db);
    this.meta = state?.meta ?? openSchema(this.db, this.now());
    const head = state?.head ?? (this.meta.destroying ? UNKNOWN : this.journal.head());
    advanceStamps(head.lastWrite);
    this.head = head;
    try {
      if (head.rev === 0) this.prepareForWrites();
      const recovery = this.recover(this);
      if (recovery) this.exclusively(recovery);
    } catch (error) {
      this.invalidate();
      throw error;
    }
  }
}
