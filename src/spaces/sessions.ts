import { leavesOf } from "../compose/mount/leaves.ts";
import type { KeyValueStore } from "../fs/capabilities.ts";
import { confinements } from "../fs/confinement.ts";
import { hasCode } from "../fs/errors.ts";
import { eachKey, unlessFull } from "../fs/state-keys.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { folderName } from "./folder-name.ts";

// The sessions of the model tools and of bash go when their thread does. Their keys in `state`:
//   seen:<session>:<hash>, bash:<session>   what a session stores
//   thread-session:<session>                the thread in which it was last used
//   thread-sessions:<thread>:<session>      finds the sessions of a thread

/** SHA-256 in base64url. A longer remainder belongs to a session whose id only starts like this one's. */
const HASH_LENGTH = 43;

const bashKey = (session: string) => `bash:${session}`;
export const seenPrefix = (session: string) => `seen:${session}:`;
const threadKey = (session: string) => `thread-session:${folderName(session)}`;
const sessionsPrefix = (folder: string) => `thread-sessions:${folder}:`;

/** The `seen:` keys of a session, or those whose hash starts with `start`. */
export async function* seenKeys(
  store: Pick<KeyValueStore, "keys">,
  session: string,
  start = "",
): AsyncGenerator<string> {
  const prefix = seenPrefix(session);
  for await (const key of eachKey(store, prefix + start)) if (key.length === prefix.length + HASH_LENGTH) yield key;
}

/** The folder of the thread whose files `fs` can change, if there is one. */
function threadOf(fs: WorkspaceFs): string | undefined {
  const views = leavesOf(fs).flatMap((leaf) => confinements.get(leaf.fs) ?? []);
  // A mount may also show other threads, read-only.
  const own = views.length === 1 ? views : views.filter(({ readonly }) => !readonly);
  return own.map(({ roots }) => /^\/threads\/([^/]+)/.exec(roots.join(""))?.[1]).find((folder) => folder !== undefined);
}

/** Records that a session is being used on `fs`, if that is a thread's. */
export async function noteSession(
  fs: WorkspaceFs,
  { store, id }: { store: Pick<KeyValueStore, "get" | "set">; id: string },
): Promise<void> {
  const folder = threadOf(fs);
  if (folder === undefined || (await store.get(threadKey(id))) === folder) return;
  await store
    .set(sessionsPrefix(folder) + folderName(id), id)
    .then(() => store.set(threadKey(id), folder))
    .catch(unlessFull);
}

/** Drops the sessions that were last used in a thread, and the one named after it unless another thread uses that. */
export async function dropSessions(state: KeyValueStore, threadId: string): Promise<void> {
  const folder = folderName(threadId);
  async function drop(session: string): Promise<void> {
    if (((await state.get(threadKey(session))) ?? folder) !== folder) return;
    try {
      await state.delete(bashKey(session));
      for await (const key of seenKeys(state, session)) await state.delete(key);
    } catch (error) {
      // A thread's id can be any string. Under one that makes no valid key, nothing was stored.
      if (!hasCode(error, "EINVAL", "EFBIG")) throw error;
    }
    await state.delete(threadKey(session));
  }
  await drop(threadId);
  for await (const key of eachKey(state, sessionsPrefix(folder))) {
    await drop((await state.get<string>(key)) ?? threadId);
    await state.delete(key);
  }
}
