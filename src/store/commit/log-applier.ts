import { hasCode } from "../../fs/errors.ts";
import { LIMITS, MiB, tooLarge } from "../../fs/limits.ts";
import { Lease } from "../../platform/memory-budget.ts";
import type { Database } from "../sql/database.ts";
import type { SqlValue } from "../sql/host.ts";
import { Replay } from "../sql/replay.ts";
import { FILE_WRITE_VIEWS, type FileWriteView, OUTDATED } from "../sql/triggers.ts";
import type { Step } from "../sql/write-log.ts";
import type { Store } from "../store.ts";
import type { Transaction } from "./transaction.ts";

/** A transaction hands over its writes whenever they hold this much memory. */
const FLUSH_BYTES = 2 * MiB;
/** A transaction that stays in memory also keeps its ops, and logs its blobs only at the end. */
const UNSETTLED_FACTOR = 1.25;

/** The transaction was made from a cache that storage no longer matches. Nothing was written. */
export class Outdated extends Error {}

function viewFor(steps: readonly Step[]): FileWriteView | undefined {
  return FILE_WRITE_VIEWS.find(
    ({ writes }) => steps.length === writes.length && steps.every((step, i) => step.write === writes[i]),
  );
}

function runEach(db: Database, steps: readonly Step[]): void {
  for (const { write, params } of steps) db.write(write.sql, ...params);
}

/** What a transaction holds until SQLite has its writes. */
function pendingBytesOf({ store, references }: Transaction): number {
  return store.tree.pendingBytes + store.forks.pendingBytes + store.past.pending.memoryBytes + references.settledBytes;
}

function heldBytesOf(tx: Transaction): number {
  return tx.store.db.log.memoryBytes + tx.references.memoryBytes + pendingBytesOf(tx);
}

/**
 * Brings the logged writes of one commit to SQLite, all of them or none: as one statement where that is quickest or the
 * host has no transactions, and otherwise one by one in the host's transaction.
 */
export class LogApplier {
  /** Whether SQLite may have seen a write, so that after a failure the caches are in doubt. */
  hasStarted = false;
  #replay: Replay | undefined;
  #lease: Lease | undefined;
  // Of the writes that wait in `#replay`.
  #waitingGrowth = 0;
  #waitingBytes: Map<Transaction, number> | undefined;

  constructor(
    private readonly stores: readonly [Store, ...Store[]],
    private readonly options: { readonly heldBytes?: number; readonly isImport?: boolean },
  ) {}

  /** Keeps the memory of a large transaction bounded. With transactions, this must run inside one. */
  flushIfLarge(tx: Transaction): void {
    const { store } = tx;
    if (heldBytesOf(tx) - (this.#waitingBytes?.get(tx) ?? 0) < FLUSH_BYTES) return;
    tx.references.settle();
    const steps = this.#take(store);
    this.hasStarted = true;
    if (store.db.connection.hasTransactions) {
      runEach(store.db, steps);
      store.applied();
      tx.references.applied();
      return;
    }
    this.#replayFor(store).add(store.db, steps);
    if (this.#hold(tx, pendingBytesOf(tx))) return;
    const hint = "Do it in smaller parts, or pass ctx.storage as the host, which needs less.";
    throw tooLarge("", "on a host without transactionSync, the change", LIMITS.batchBytes, "bytes of memory", hint);
  }

  /** For a transaction that cannot hand over any writes before its end. */
  assertFits(tx: Transaction): void {
    const bytes = heldBytesOf(tx);
    if (bytes < FLUSH_BYTES || this.#hold(tx, UNSETTLED_FACTOR * bytes)) return;
    const hint = "Make the appends in a batch of their own.";
    throw tooLarge("", "with a scanner, a batch that appends", LIMITS.batchBytes, "bytes of memory", hint);
  }

  /** Applies what is left. Unless `isVerified`, it throws `Outdated` if storage has changed behind the cache. */
  apply(isVerified: boolean, isInTransaction: boolean): void {
    const [first] = this.stores;
    const { connection } = first.db;
    const logs = this.stores.map((store) => this.#take(store));
    const [steps = []] = logs;
    const view = logs.length === 1 && !this.#replay && !first.space.obstacle && viewFor(steps);
    if (view) {
      this.#applyFileWrite(first, view, steps, isVerified);
      return;
    }
    if (!isVerified && !first.isCurrent()) throw new Outdated();
    if (!this.hasStarted && logs.every((log) => log.length === 0)) return;
    this.hasStarted = true;
    const forEach = (work: (store: Store, steps: Step[]) => void) => {
      for (const [i, store] of this.stores.entries()) work(store, logs[i] ?? []);
    };
    if (connection.hasTransactions) {
      const runAll = () => forEach((store, steps) => runEach(store.db, steps));
      if (isInTransaction) runAll();
      else connection.transaction(runAll);
    } else {
      forEach((store, steps) => this.#replayFor(store).add(store.db, steps));
      this.#replay?.run();
    }
  }

  close(): void {
    this.#lease?.release();
    this.#replay?.close();
  }

  /** Tells the budget what `tx` holds until the end, and returns whether the commit is still within its limit. */
  #hold(tx: Transaction, bytes: number): boolean {
    this.#waitingBytes = (this.#waitingBytes ?? new Map<Transaction, number>()).set(tx, bytes);
    let total = 0;
    for (const each of this.#waitingBytes.values()) total += each;
    this.#lease ??= new Lease();
    this.#lease.setTo(total);
    return (this.options.heldBytes ?? 0) + total <= LIMITS.batchBytes;
  }

  #take({ db, space }: Store): Step[] {
    const growth = db.log.growth + this.#waitingGrowth;
    if (db.log.effect === "grows" && !this.options.isImport) space.assertRoom(growth);
    if (!db.connection.hasTransactions) this.#waitingGrowth = growth;
    return db.log.take();
  }

  #replayFor({ space }: Store): Replay {
    // The triggers are missing, and there is no room to make them.
    if (space.obstacle) throw space.obstacle;
    this.#replay ??= new Replay(this.stores.map((store) => store.db) as [Database, ...Database[]]);
    return this.#replay;
  }

  #applyFileWrite({ db, head }: Store, view: FileWriteView, steps: readonly Step[], isVerified: boolean): void {
    this.hasStarted = true;
    try {
      db.runWith(view.insert, ([head.lastWrite] as SqlValue[]).concat(...steps.map((step) => step.params)));
    } catch (error) {
      const isOutdated =
        hasCode(error, "EIO") && (error.reason.includes(OUTDATED) || error.reason.includes("no such table"));
      throw isOutdated && !isVerified ? new Outdated() : error;
    }
  }
}
