import { WorkspaceError } from "../../fs/errors.ts";
import { abortUpload, deleteKeys, keysUnder } from "../content/bucket.ts";
import { requireBucket } from "../content/content-store.ts";
import { dropSchema, readMeta, writeMeta } from "../sql/schema.ts";
import type { Store } from "../store.ts";
import { knownKeys } from "./known-keys.ts";

/** The keys that are this workspace's to delete: those of `@cloudflare/shell` only once its data was dropped. */
function ownedKeys(store: Store): string[] {
  const keys = [...knownKeys(store.db)];
  return store.meta.shell === "dropped" ? keys : keys.filter((key) => key.includes(`/${store.meta.id}/`));
}

/** One row decides it. From then on, whoever opens the workspace finishes the job first. */
export function destroy(store: Store): Promise<void> {
  // Refused before it is decided, or every later call would fail on a job that cannot be finished.
  if (!store.settings.r2 && ownedKeys(store).length > 0) requireBucket(store.settings);
  store.invalidate();
  // Makes every handle load its state afresh.
  store.db.write("UPDATE {journal} SET clock = clock + 1 WHERE rev = (SELECT max(rev) FROM {journal})");
  store.space.withReserve(() => writeMeta(store.db, "destroying", "objects"));
  store.meta.destroying = "objects";
  return store.exclusively(removeAll(store));
}

/**
 * The stores that a backup is being restored into. Until it is whole, such a workspace is marked as being destroyed, so
 * that whoever opens it after a crash clears it away.
 */
export const restoring = new WeakSet<Store>();

/** A `Recovery`. */
export function finishDestroy(store: Store): Promise<void> {
  if (restoring.has(store)) throw new WorkspaceError("EBUSY", "", { reason: "a backup is being restored" });
  return removeAll(store);
}

async function removeAll(store: Store): Promise<void> {
  const { db, meta } = store;
  if (meta.destroying === "objects") {
    // A restore that is still running, through another handle, must not go on to report success.
    if (meta.restoring) db.run("DELETE FROM {meta} WHERE key = 'restoring'");
    const keys = ownedKeys(store);
    const bucket = keys.length > 0 ? requireBucket(store.settings) : store.settings.r2;
    if (bucket) {
      const uploads = db.all<{ key: string; upload: string }>(
        "SELECT key, upload FROM {loose} WHERE upload IS NOT NULL",
      );
      for (const { key, upload } of uploads) await abortUpload(bucket, key, upload);
      await deleteKeys(bucket, keys);
      for await (const strays of keysUnder(bucket, store.keyPrefix())) await deleteKeys(bucket, strays);
    }
    // Another handle may have finished the job meanwhile, and a new workspace be in these tables.
    if (readMeta(db).id !== meta.id) return;
    store.space.withReserve(() => writeMeta(db, "destroying", "tables"));
  }
  dropSchema(db);
}
