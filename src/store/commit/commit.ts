import type { Effect } from "../sql/write-log.ts";
import type { Store } from "../store.ts";
import { LogApplier, Outdated } from "./log-applier.ts";
import { type Author, Transaction } from "./transaction.ts";

/** How many parts of the reserve a commit may use in a full database. */
const RESERVE_PARTS: Record<Effect, number> = { grows: 0, keeps: 1, frees: 2 };

export interface CommitOptions extends Author {
  /** The writes are few, or must all stay in memory until the end. Then no transaction is open while `work` runs. */
  readonly staysInMemory?: boolean;
  /** What the caller holds in memory for this commit. */
  readonly heldBytes?: number;
  /** The data is not new, so no limit refuses it and no listener is told. */
  readonly isImport?: boolean;
}

type Stores = readonly [Store, ...Store[]];

/**
 * Gets a transaction for each store. It must change nothing outside them, because it may be run again. The exception is
 * a commit that does not stay in memory, once the effect of its writes is `grows`: that one is never run again.
 */
type Work<T> = (transactions: readonly Transaction[]) => T;

function attempt<T>(
  stores: Stores,
  options: CommitOptions,
  work: Work<T>,
  isVerified: boolean,
  seen: { effect?: Effect },
): T {
  const [first] = stores;
  const applier = new LogApplier(stores, options);
  const onCheckpoint = (tx: Transaction) => (options.staysInMemory ? applier.assertFits(tx) : applier.flushIfLarge(tx));
  const run = () => {
    const transactions = stores.map((store) => new Transaction(store, options, onCheckpoint));
    const result = work(transactions);
    if (!options.isImport) for (const tx of transactions) tx.assertWithinQuota();
    const outcomes = transactions.map((tx) => tx.finish());
    applier.apply(isVerified, !options.staysInMemory);
    return { result, outcomes };
  };

  let done: ReturnType<typeof run>;
  try {
    done = options.staysInMemory ? run() : first.db.connection.transaction(run);
  } catch (error) {
    const effects = stores.map((store) => store.db.log.effect);
    seen.effect = (["grows", "keeps", "frees"] as const).find((effect) => effects.includes(effect));
    for (const store of stores) store.discardWrites();
    // An outdated cache can be the cause of any error.
    if (!isVerified && !applier.hasStarted && !first.isCurrent()) throw new Outdated();
    if (applier.hasStarted) for (const store of stores) store.clearCaches();
    throw error;
  } finally {
    applier.close();
  }
  for (const { tx, head, storeHead } of done.outcomes) {
    tx.branch.head = head;
    tx.store.committed(storeHead);
  }
  for (const { tx, commit } of done.outcomes) if (commit && !options.isImport) tx.branch.listeners.announce(commit);
  return done.result;
}

function commitWithReserve<T>(stores: Stores, options: CommitOptions, work: Work<T>, isVerified: boolean): T {
  const seen: { effect?: Effect } = {};
  const once = () => {
    for (const store of stores) store.prepareForWrites();
    return attempt(stores, options, work, isVerified, seen);
  };
  return stores[0].space.withReserve(once, () => RESERVE_PARTS[seen.effect ?? "grows"]);
}

/**
 * Runs `work` as one synchronous transaction over namespaces of one storage, then tells their listeners. If it throws,
 * nothing has changed. Each store must be ready: see `Store.whenReady`.
 */
export function commitAcross<T>(stores: Stores, options: CommitOptions, work: Work<T>): T {
  return commitWithReserve(stores, options, work, true);
}

/**
 * Waits for the store, then commits. A commit that stays in memory is first made from the cache, unchecked: the
 * statement that applies it does the checking, which saves a statement on every small write.
 */
export function commit<T>(store: Store, options: CommitOptions, work: (tx: Transaction) => T): T | Promise<T> {
  const onFirst: Work<T> = (transactions) => work(transactions[0] as Transaction);
  if (options.staysInMemory && store.isLoaded && store.isPrepared) {
    try {
      return commitWithReserve([store], options, onFirst, false);
    } catch (error) {
      if (!(error instanceof Outdated)) throw error;
    }
  }
  return store.whenReady(() => commitAcross([store], options, onFirst)) as T | Promise<T>;
}
