import { chores } from "../../platform/chores.ts";
import { journalBound } from "../commit/bounds.ts";
import type { ForkName } from "../commit/branch.ts";
import { commit } from "../commit/commit.ts";
import type { Transaction } from "../commit/transaction.ts";
import { keysUnder } from "../content/bucket.ts";
import { expire, hasExpired, trimHistory } from "../past/retention.ts";
import { nextStamp } from "../stamps.ts";
import type { Store } from "../store.ts";
import { scanRows } from "../tree/scan-rows.ts";
import { knownKeys } from "./known-keys.ts";
import { needsOffload, offload } from "./offload.ts";

/** After a failed clean-up, this many writes go by without waiting on another. */
const WRITES_AFTER_FAILURE = 8;

const paused = new WeakMap<Store, number>();

function isHistoryOver({ head, settings }: Store): boolean {
  return (head.totals.historyBytes ?? 0) > settings.history.maxBytes;
}

function isJournalOver(store: Store, fork: ForkName | undefined): boolean {
  return (store.branch(fork).head.totals.journalBytes ?? 0) > journalBound(store.settings);
}

function hasRowsDue(store: Store): boolean {
  return hasExpired(store) || store.locks.hasExpired(store.now());
}

/** A bounded share of what has expired. */
function expireRows(tx: Transaction): void {
  if (hasExpired(tx.store)) expire(tx);
  tx.store.locks.deleteExpired(tx.totals, tx.now);
}

/** Leaves a quarter free, so that the journal is measured once in many commits. */
function trimJournal(tx: Transaction): void {
  const { journal, head } = tx.branch;
  const { oldestRev, bytes } = journal.trim(head, 0.75 * journalBound(tx.store.settings));
  tx.oldestRev = oldestRev;
  tx.totals.journalBytes = bytes;
}

/** The work follows what the last write added, so a bound in bytes holds however large that was. */
export async function keepToBounds(store: Store, fork: ForkName | undefined, isForced = false): Promise<void> {
  if (isJournalOver(store, fork)) await commit(store, { fork }, trimJournal);
  if (!isForced && !isHistoryOver(store)) return;
  for (let limit = 4; await commit(store, {}, (tx) => trimHistory(tx, limit)); ) limit = Math.min(4 * limit, 1024);
}

async function cleanUp(store: Store, fork: ForkName | undefined): Promise<void> {
  if (hasRowsDue(store)) await commit(store, {}, expireRows);
  await keepToBounds(store, fork);
  if (store.garbage.nextDue <= store.now()) await store.garbage.collect();
  const chore = chores.get(store);
  if (chore?.isDue()) await chore.doSome();
}

function isCleanUpDue(store: Store, fork: ForkName | undefined): boolean {
  try {
    const isOver = isHistoryOver(store) || isJournalOver(store, fork);
    return isOver || store.garbage.nextDue <= store.now() || hasRowsDue(store) || chores.get(store)?.isDue() === true;
  } catch {
    // It is asked again after the next write.
    return false;
  }
}

/** A bounded round of clean-up after a write; nothing to await when none is due. It never fails the write. */
export function cleanUpAfterWrite(store: Store, fork?: ForkName): Promise<void> | undefined {
  if (!isCleanUpDue(store, fork)) return undefined;
  const pause = paused.get(store) ?? 0;
  if (pause > 0) return void paused.set(store, pause - 1);
  return cleanUp(store, fork).then(
    () => {},
    () => void paused.set(store, WRITES_AFTER_FAILURE),
  );
}

/** Objects under this workspace's prefix that it has no record of. Only rewinding SQLite leaves any. */
export async function strayKeys(store: Store): Promise<string[]> {
  const { r2 } = store.settings;
  if (!r2) return [];
  const before = knownKeys(store.db);
  const suspects: string[] = [];
  for await (const keys of keysUnder(r2, store.keyPrefix())) suspects.push(...keys.filter((key) => !before.has(key)));
  if (suspects.length === 0) return [];
  // Those uploaded during the listing are on record by now.
  const after = knownKeys(store.db);
  return suspects.filter((key) => !after.has(key));
}

async function collectGarbage({ garbage }: Store): Promise<void> {
  while (await garbage.collect());
}

/** All the clean-up that is due, however much. What only frees space comes first, for a database that is full. */
export async function maintain(store: Store): Promise<void> {
  const { db, garbage, settings } = store;
  await collectGarbage(store);
  while (hasRowsDue(store)) await commit(store, {}, expireRows);
  await chores.get(store)?.doAll();
  await keepToBounds(store, undefined, true);
  const large = `type = 'file' AND size >= ${Math.min(settings.inlineThreshold, Number.MAX_SAFE_INTEGER)}`;
  for (const entry of settings.r2 ? scanRows(db, "entries", large) : []) {
    if (needsOffload(store, entry)) await offload(store, entry);
  }
  for (const { row, tree } of settings.r2 ? store.forks.all() : []) {
    for (const entry of scanRows(db, tree, large)) if (needsOffload(store, entry)) await offload(store, entry, row);
  }
  const due = store.now() + settings.retainDeletedMs;
  const strays = (await strayKeys(store)).map((key) => ({ id: nextStamp(), key, due }));
  if (strays.length > 0) await commit(store, {}, () => garbage.retire(strays));
  garbage.abandonInterrupted();
  await collectGarbage(store);
}
