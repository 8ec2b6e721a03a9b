import type { KeyValueStore } from "./capabilities.ts";
import { hasCode } from "./errors.ts";
import { compareText } from "./paths.ts";

/** The keys with a prefix. Pages start small and double, so a caller who stops early has read about what it used. */
export async function* eachKey(
  store: Pick<KeyValueStore, "keys">,
  prefix: string,
  start?: string,
): AsyncGenerator<string> {
  for (let [after, limit] = [start, 2]; ; limit = Math.min(2 * limit, 1024)) {
    const page = await store.keys(prefix, { after, limit });
    // An application's own store may ignore the options, and give every key at once.
    const fresh = page.filter((key) => after === undefined || compareText(key, after) > 0);
    yield* fresh;
    if (page.length !== limit || fresh.length === 0) return;
    after = page.at(-1);
  }
}

/** For a record that a call can do without, so that a full store does not stop the call. */
export function unlessFull(error: unknown): void {
  if (!hasCode(error, "ENOSPC")) throw error;
}
