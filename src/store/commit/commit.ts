import type { Store } from "../store.ts";
import { assertWithinQuota } from "./quota.ts";
import { type Author, Transaction } from "./transaction.ts";

/**
 * Runs `work` as one synchronous transaction over namespaces of one storage, then tells their listeners. If it throws,
 * nothing has changed. Each store must be ready: see `Store.whenReady`.
 */
export function commitAcross<T>(
  stores: readonly [Store, ...Store[]],
  author: Author,
  work: (transactionOn: (store: Store) => Transaction) => T,
): T {
  const transactions = new Map(stores.map((store) => [store, new Transaction(store, author)]));
  const all = [...transactions.values()];
  const run = () => {
    const result = work((store) => transactions.get(store) as Transaction);
    for (const tx of all) assertWithinQuota(tx.store, tx.totals);
    const outcomes = all.map((tx) => ({ store: tx.store, ...tx.finish() }));
    for (const tx of all) tx.references.settle(tx === all.at(-1));
    return { result, outcomes };
  };

  let done: ReturnType<typeof run>;
  try {
    done = stores[0].db.connection.transaction(run);
  } catch (error) {
    for (const tx of all) if (tx.wrote) tx.store.invalidate();
    throw error;
  }
  for (const { store, head } of done.outcomes) store.head = head;
  for (const { store, commit } of done.outcomes) if (commit) store.listeners.announce(commit);
  return done.result;
}

/** Waits for the store, then commits. */
export function commit<T>(store: Store, author: Author, work: (tx: Transaction) => T): T | Promise<T> {
  return store.whenReady(() => commitAcross([store], author, (transactionOn) => work(transactionOn(store))));
}
