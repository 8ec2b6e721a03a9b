import { WorkspaceError } from "../fs/errors.ts";
import { deleteKeys, keysUnder } from "../store/content/bucket.ts";
import type { ContentStore } from "../store/content/content-store.ts";
import { readMeta, writeMeta } from "../store/sql/schema.ts";
import type { Store } from "../store/store.ts";
import { restoring } from "../store/upkeep/destroy.ts";
import { ShellTable } from "../store/upkeep/shell-table.ts";
import { TABLE_NAMES } from "./tables.ts";

/** What a workspace may not have, by the rows that would show it. */
const HOLDINGS = {
  "files or directories": "{entries} WHERE parent <> 0",
  snapshots: "{snapshots}",
  "items in its trash": "{trash}",
  "earlier versions of files": "{past}",
  "keys in its state": "{state}",
};

/** The store must be ready. */
export function assertEmpty(store: Store): void {
  const held = Object.entries(HOLDINGS).flatMap(([what, rows]) =>
    store.db.first(`SELECT 1 FROM ${rows}`) ? what : [],
  );
  if (store.forks.all().length > 0) held.push("forks");
  if (store.locks.within("/", store.now()).length > 0) held.push("locks");
  if (held.length === 0) return;
  // Otherwise the old table would be imported again.
  const calls = ShellTable.find(store.db, store.namespace) ? "dropShellData() and destroy()" : "destroy()";
  throw new WorkspaceError("ENOTEMPTY", "", {
    reason: `a backup restores only into an empty workspace, and this one has ${held.join(", ")}`,
    hint: `Nothing was changed. Restore into a new workspace, or call ${calls} on this one first.`,
  });
}

/**
 * An empty workspace, taken out of use while a backup goes into it. It is marked as being destroyed, and one statement
 * at the end takes the mark away. So on any host, and whatever fails, it ends up whole or is cleared away.
 */
export class Target {
  /** For staging content, which cannot wait for the store: that refuses every caller until the end. */
  readonly contentStore: ContentStore;
  readonly #token = crypto.randomUUID();
  readonly #keyPrefix: string;

  /** The store must be ready and empty. Changes nothing yet. */
  constructor(readonly store: Store) {
    const { db, settings, space, shares, pins, garbage, meta } = store;
    this.#keyPrefix = store.keyPrefix();
    this.contentStore = {
      ...{ db, settings, space, shares, pins, garbage, meta, lastTail: undefined },
      keyPrefix: () => this.#keyPrefix,
      whenWritable: (work) => {
        this.#assertHeld();
        return work();
      },
    };
  }

  /** To be called with no `await` since the store was found empty. */
  take(): void {
    const { store } = this;
    const { db } = store;
    store.prepareForWrites();
    store.space.assertRoom(1);
    restoring.add(store);
    store.invalidate();
    store.lastTail = undefined;
    db.connection.transaction(() => {
      // Makes every handle load its state afresh.
      db.write("UPDATE {journal} SET clock = clock + 1 WHERE rev = (SELECT max(rev) FROM {journal})");
      writeMeta(db, "destroying", "objects");
      writeMeta(db, "restoring", this.#token);
      for (const table of [...TABLE_NAMES, "locks"]) db.run(`DELETE FROM {${table}}`);
    });
  }

  /** Needs no transaction to be safe, but on Node one saves a wait for the disk at each statement. */
  write<T>(work: () => T): T {
    this.#assertHeld();
    return this.store.db.connection.transaction(work);
  }

  /** Makes it a workspace. */
  commit(): void {
    this.write(() => this.store.db.run("DELETE FROM {meta} WHERE key IN ('destroying', 'restoring')"));
    this.#giveBack();
  }

  /** Never rejects: if storage is failing, the mark stays, and the next call on the workspace does this instead. */
  async clearAway(): Promise<void> {
    const { store } = this;
    const { r2 } = store.settings;
    this.#giveBack();
    try {
      // Loading a marked workspace destroys it. It then starts a new one, as any call would.
      const id = await store.whenReady(() => store.meta.id);
      // If another handle did that earlier, an upload may have landed since.
      if (r2 && id !== this.contentStore.meta.id) {
        for await (const keys of keysUnder(r2, this.#keyPrefix)) await deleteKeys(r2, keys);
      }
    } catch {}
  }

  #giveBack(): void {
    restoring.delete(this.store);
    this.store.invalidate();
  }

  #assertHeld(): void {
    if (readMeta(this.store.db).restoring === this.#token) return;
    throw new WorkspaceError("ESTALE", "", {
      reason: "the workspace was wiped, or opened through another host, during the restore",
      hint: "Construct every Workspace of one object with the same host, and restore again.",
    });
  }
}
