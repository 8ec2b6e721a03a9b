import { dropHistoryOfRemoved } from "../compose/purge.ts";
import { removalOps, walk } from "../compose/tree-copy.ts";
import { hasCode } from "../fs/errors.ts";
import { splitPath } from "../fs/paths.ts";
import type { FileInfo } from "../fs/types.ts";
import { folderName } from "./folder-name.ts";
import { dropSessions } from "./sessions.ts";
import { keyOf, rootOf, THREADS, type ThreadInfo, type Whole } from "./thread-record.ts";

/** The history of this many threads is dropped in one pass over the workspace's. Their names fit in one statement. */
const THREADS_PER_PASS = 5000;

/** One run of `threads.expire`. It reads the audit trail and the trash once, not once for each thread. */
class Expiry {
  /** The folders in which something has changed: since `since`, or since this run emptied them. */
  readonly changed = new Set<string | undefined>();

  constructor(
    private readonly workspace: Whole,
    private readonly since: number,
  ) {}

  /** Removes just what was judged idle, so a thread that comes back to life meanwhile loses none of its new work. */
  async removeFiles(thread: ThreadInfo): Promise<boolean> {
    const entries = await this.#entriesIfIdle(thread);
    if (!entries) return false;
    try {
      await this.workspace.batch(removalOps(entries.map((from) => ({ from, to: null }))));
    } catch (error) {
      if (hasCode(error, "EBUSY", "ESTALE", "ENOTEMPTY", "ENOENT")) return false;
      throw error;
    }
    if (!(await this.workspace.exists(rootOf(thread.id)))) this.changed.delete(folderName(thread.id));
    return true;
  }

  /** The thread's own record goes last, so a run that is interrupted leaves nothing that a later one cannot find. */
  async removeRecords(threads: ThreadInfo[]): Promise<void> {
    const { state } = this.workspace;
    const folders = threads.map(({ id }) => folderName(id));
    await dropHistoryOfRemoved(this.workspace, THREADS, folders, (folder) => this.changed.has(folder));
    for (const thread of threads) {
      if (await this.#isUnopened(thread)) await dropSessions(state, thread.id);
      if (await this.#isUnopened(thread)) await state.delete(keyOf(thread.id));
    }
  }

  async #isUnopened({ id, usedAt }: ThreadInfo): Promise<boolean> {
    return (await this.workspace.state.get<ThreadInfo>(keyOf(id)))?.usedAt === usedAt;
  }

  /** All that a thread holds, parents first; nothing if it is in use. */
  async #entriesIfIdle(thread: ThreadInfo): Promise<FileInfo[] | undefined> {
    const { workspace, since } = this;
    const [root, folder] = [rootOf(thread.id), folderName(thread.id)];
    if (this.changed.has(folder) || (await workspace.view({ root }).locks.list()).length > 0) return undefined;
    const top = await workspace.lstat(root);
    const entries: FileInfo[] = [];
    if (top) for await (const info of walk(workspace, top)) entries.push(info);
    // The audit trail may not reach back far enough, so the files' own times count too.
    if (entries.some((info) => info !== top && info.updatedAt >= since)) return undefined;
    return (await this.#isUnopened(thread)) && !this.changed.has(folder) ? entries : undefined;
  }
}

/** Destroys those of `unopened` in which nothing has changed since `since`, and that hold no lock. Gives their ids. */
export async function expireThreads(workspace: Whole, unopened: ThreadInfo[], since: number): Promise<string[]> {
  if (unopened.length === 0) return [];
  const expiry = new Expiry(workspace, since);
  const note = ({ path }: { path: string }) => expiry.changed.add(splitPath(path)[1]);
  const stopWatching = workspace.watch(note, { path: THREADS });
  try {
    for (const record of await workspace.audit({ path: THREADS, since, limit: Number.POSITIVE_INFINITY })) note(record);
    const expired: string[] = [];
    for (let start = 0; start < unopened.length; start += THREADS_PER_PASS) {
      const emptied: ThreadInfo[] = [];
      for (const thread of unopened.slice(start, start + THREADS_PER_PASS)) {
        if (await expiry.removeFiles(thread)) emptied.push(thread);
      }
      await expiry.removeRecords(emptied);
      expired.push(...emptied.map(({ id }) => id));
    }
    return expired;
  } finally {
    stopWatching();
  }
}
