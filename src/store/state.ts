import { Buffer } from "node:buffer";
import { assertCount, assertText, toJsonText } from "../fs/arguments.ts";
import type { KeyValueStore } from "../fs/capabilities.ts";
import { LIMITS } from "../fs/limits.ts";
import { compareText } from "../fs/paths.ts";
import { footprint } from "./sql/write-log.ts";
import type { Store } from "./store.ts";

/** Each call is one statement, and nothing is cached, so none needs a transaction. */
export function stateOf(store: Store): KeyValueStore {
  const { db } = store;
  const withKey = async <T>(key: string, work: () => T) => {
    assertText("key", key, LIMITS.nameLength);
    return store.whenReady(work);
  };
  return {
    get: (key) =>
      withKey(key, () =>
        JSON.parse(db.first<{ value: string }>("SELECT value FROM {state} WHERE key = ?", key)?.value ?? "null"),
      ),
    async set(key, value) {
      const json = toJsonText("value", value, LIMITS.stateValueLength);
      await withKey(key, () => {
        store.prepareForWrites();
        store.space.assertRoom(footprint(Buffer.byteLength(key + json)));
        db.write("INSERT OR REPLACE INTO {state} VALUES (?, ?)", key, json);
      });
    },
    delete: (key) => withKey(key, () => db.first("DELETE FROM {state} WHERE key = ? RETURNING 1", key) !== undefined),
    keys: (prefix = "", options = {}) =>
      withKey(prefix, () => {
        const { after, limit = Number.POSITIVE_INFINITY } = options ?? {};
        assertCount("limit", limit);
        if (after !== undefined) assertText("after", after, LIMITS.nameLength);
        // One lower bound, since SQLite would seek to just one of two and read its way to the other.
        const [from, start] = after !== undefined && compareText(after, prefix) >= 0 ? [">", after] : [">=", prefix];
        // No UTF-8 text has the byte FF, so the upper bound comes after every key that has the prefix.
        const sql = `SELECT key FROM {state} WHERE key ${from} ? AND key < ? || x'ff' ORDER BY key LIMIT ?`;
        return db.all<{ key: string }>(sql, start, prefix, Number.isFinite(limit) ? limit : -1).map((row) => row.key);
      }),
  };
}
