import { MiB } from "../../fs/limits.ts";
import type { ForkName } from "../commit/branch.ts";
import { commit } from "../commit/commit.ts";
import { contentFields, type Extent, extentsOf, sizeOf } from "../content/extents.ts";
import { readSlices, slicesOf } from "../content/reader.ts";
import { Staging } from "../content/staging.ts";
import type { Store } from "../store.ts";
import type { Entry, Identity } from "../tree/entry.ts";

/** A log gains an object each time its tail reaches the threshold. This many small ones in a row become one. */
const SMALL_OBJECTS = 16;
const SMALL_OBJECT_BYTES = 4 * MiB;

/** The entries being offloaded, each by its fork's id and its own. */
const running = new WeakMap<Store, Set<string>>();

/** The consecutive extents of a file that should next become one R2 object. */
function nextRun(store: Store, entry: Entry): readonly Extent[] | undefined {
  const { r2, inlineThreshold } = store.settings;
  if (!r2 || entry.size < inlineThreshold) return undefined;
  const extents = extentsOf(entry);
  const start = extents.findIndex((extent) => extent.key === undefined);
  if (start >= 0) {
    const end = extents.findIndex((extent, i) => i > start && extent.key !== undefined);
    const blobs = extents.slice(start, end < 0 ? undefined : end);
    // Only a tail below the threshold stays in SQLite, where it can grow cheaply.
    if (start === 0 || end >= 0 || sizeOf(blobs) >= inlineThreshold) return blobs;
  }
  const objects = extents.slice(0, start < 0 ? undefined : start).slice(-SMALL_OBJECTS);
  return objects.length === SMALL_OBJECTS && objects.every(({ size }) => size < SMALL_OBJECT_BYTES)
    ? objects
    : undefined;
}

export function needsOffload(store: Store, entry: Entry): boolean {
  return nextRun(store, entry) !== undefined;
}

/** Returns whether it did anything. */
async function offloadRun(store: Store, file: Identity, fork: ForkName | undefined): Promise<boolean> {
  const entry = store.branch(fork).tree.find(file);
  const run = entry && nextRun(store, entry);
  if (!run) return false;
  const pin = store.pins.hold(run);
  const staging = new Staging(store);
  let swapped = false;
  try {
    const objects = await staging.addStream(readSlices(store, slicesOf(run)), 0);
    pin.release();
    swapped = await commit(store, { fork }, (tx) => {
      staging.assertWhole();
      // The file may have grown, moved or been replaced meanwhile.
      const current = tx.tree.find(file);
      const extents = current ? extentsOf(current) : [];
      const start = extents.findIndex((extent) => extent.id === run[0]?.id);
      // A blob's row may have been reused, by a handle that does not know of the pin.
      if (!current || contentFields(extents.slice(start, start + run.length)).content !== contentFields(run).content)
        return false;
      tx.references.adopt(objects, staging.buffered);
      tx.rewrite(current, contentFields(extents.toSpliced(start, run.length, ...objects)));
      return true;
    });
    return true;
  } finally {
    pin.release();
    staging.close(swapped);
  }
}

/**
 * Moves a file that has outgrown SQLite to R2. Its bytes are already committed and stay the same, so a failure here
 * loses nothing; the next append, or `maintain`, tries again.
 */
export async function offload(store: Store, file: Identity, fork?: ForkName): Promise<void> {
  const ids = running.get(store) ?? new Set();
  running.set(store, ids);
  const id = `${fork?.id} ${file.id}`;
  // The call that is at work looks again before it ends.
  if (ids.has(id)) return;
  ids.add(id);
  try {
    // Bounded, because appends that keep coming would otherwise hold one caller for ever.
    for (let round = 0; round < 8 && (await store.whenReady(() => offloadRun(store, file, fork))); round++);
  } finally {
    ids.delete(id);
  }
}
