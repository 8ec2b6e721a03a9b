import { commit } from "../commit/commit.ts";
import { keysUnder } from "../content/bucket.ts";
import { expire, mayHaveExpired } from "../past/retention.ts";
import { createIndexes } from "../sql/schema.ts";
import { nextStamp } from "../stamps.ts";
import type { Store } from "../store.ts";
import { scanRows } from "../tree/scan-rows.ts";
import { knownKeys } from "./known-keys.ts";
import { needsOffload, offload } from "./offload.ts";

/** After a failed clean-up, this many writes go by without waiting on another. */
const WRITES_AFTER_FAILURE = 8;

const paused = new WeakMap<Store, number>();

async function cleanUp(store: Store): Promise<void> {
  if (mayHaveExpired(store)) await commit(store, {}, expire);
  await store.garbage.collect();
}

/** A bounded round of clean-up after a write; nothing to await when none is due. It never fails the write. */
export function cleanUpAfterWrite(store: Store): Promise<void> | undefined {
  if (store.garbage.nextDue > store.now() && !mayHaveExpired(store)) return undefined;
  const pause = paused.get(store) ?? 0;
  if (pause > 0) return void paused.set(store, pause - 1);
  return cleanUp(store).then(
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

/** All the clean-up that is due, however much. */
export async function maintain(store: Store): Promise<void> {
  const { db, garbage, settings } = store;
  const large = `type = 'file' AND size >= ${Math.min(settings.inlineThreshold, Number.MAX_SAFE_INTEGER)}`;
  for (const entry of settings.r2 ? scanRows(db, "entries", large) : []) {
    if (needsOffload(store, entry)) await offload(store, entry);
  }
  while (mayHaveExpired(store)) await commit(store, {}, expire);
  const strays = await strayKeys(store);
  garbage.retire(strays.map((key) => ({ id: nextStamp(), key, due: store.now() + settings.retainDeletedMs })));
  garbage.abandonInterrupted();
  while (await garbage.collect());
  createIndexes(db);
}
