import { type MountedFs, mount } from "../compose/mount/mount.ts";
import { dropHistory, purge } from "../compose/purge.ts";
import { removalOps, walk } from "../compose/tree-copy.ts";
import { assertCount } from "../fs/arguments.ts";
import type { AuditOptions, AuditRecord, KeyValueStore, WorkspaceView } from "../fs/capabilities.ts";
import { hasCode, invalid } from "../fs/errors.ts";
import type { FileInfo } from "../fs/types.ts";
import { origins } from "../platform/diagnostics.ts";
import { folderName } from "./folder-name.ts";

/** A thread's time is stored no more often than this, so that opening one is nearly always free. */
const TOUCH_MS = 60_000;

type Whole = WorkspaceView & { state: KeyValueStore; audit(options: AuditOptions): Promise<AuditRecord[]> };

export interface ThreadInfo {
  id: string;
  /** When `scope` last opened it, to the minute. */
  usedAt: number;
}

const rootOf = (id: string) => `/threads/${folderName(id)}`;
const keyOf = (id: string) => `thread:${folderName(id)}`;
const nowIn = (workspace: Whole) => origins.get(workspace)?.now() ?? Date.now();

async function touch(workspace: Whole, id: string): Promise<void> {
  const known = await workspace.state.get<ThreadInfo>(keyOf(id));
  const usedAt = nowIn(workspace);
  if (!known || usedAt - known.usedAt >= TOUCH_MS) await workspace.state.set(keyOf(id), { id, usedAt });
}

function ownView(workspace: Whole, threadId: string | undefined, actor: string | undefined): WorkspaceView {
  if (threadId === undefined) throw invalid("this mode needs a threadId");
  const view = workspace.view({ root: rootOf(threadId), actor });
  // If storage is failing, so will the first call on the view.
  touch(workspace, threadId).catch(() => {});
  return view;
}

/**
 * The files of one conversation. `agent` is what all threads share, `thread` is this one's own, and `hybrid` is both, at
 * `/shared` and `/project`. Call it for each turn: that is what marks a thread as in use.
 */
export function scope(
  workspace: Whole,
  options: { mode: "agent" | "thread"; threadId?: string; actor?: string },
): WorkspaceView;
export function scope(workspace: Whole, options: { mode: "hybrid"; threadId: string; actor?: string }): MountedFs;
export function scope(
  workspace: Whole,
  options: { mode: "agent" | "thread" | "hybrid"; threadId?: string; actor?: string },
): WorkspaceView | MountedFs;
export function scope(
  workspace: Whole,
  { mode, threadId, actor }: { mode: string; threadId?: string; actor?: string },
) {
  const shared = workspace.view({ root: "/shared", actor });
  if (mode === "agent") return shared;
  if (mode === "thread") return ownView(workspace, threadId, actor);
  if (mode === "hybrid") return mount({ "/shared": shared, "/project": ownView(workspace, threadId, actor) });
  throw invalid('mode must be "agent", "thread" or "hybrid"');
}

export interface Threads {
  list(): Promise<ThreadInfo[]>;
  /** Another thread's files, read-only. */
  open(id: string): WorkspaceView;
  /** Removes its files, versions and trash for good; only a snapshot still has them. `false` if there was none. */
  destroy(id: string): Promise<boolean>;
  /** Destroys those that were neither opened nor changed for `idleMs`, and hold no lock. Gives their ids. */
  expire(options: { idleMs: number }): Promise<string[]>;
}

export function threads(workspace: Whole): Threads {
  const { state } = workspace;

  async function list(): Promise<ThreadInfo[]> {
    const infos = await Promise.all((await state.keys("thread:")).map((key) => state.get<ThreadInfo>(key)));
    return infos.filter((info) => info !== null);
  }

  async function destroy(id: string): Promise<boolean> {
    const existed = await workspace.exists(rootOf(id));
    await purge(workspace, rootOf(id));
    return (await state.delete(keyOf(id))) || existed;
  }

  const isUnopened = async ({ id, usedAt }: ThreadInfo) => (await state.get<ThreadInfo>(keyOf(id)))?.usedAt === usedAt;

  /** All that a thread holds, parents first; nothing if it has been in use since then. */
  async function entriesIfIdle(thread: ThreadInfo, since: number): Promise<FileInfo[] | undefined> {
    const root = rootOf(thread.id);
    if (thread.usedAt >= since || (await workspace.view({ root }).locks.list()).length > 0) return undefined;
    const top = await workspace.lstat(root);
    const entries: FileInfo[] = [];
    if (top) for await (const info of walk(workspace, top)) entries.push(info);
    // The audit trail may not reach back far enough, so the files' own times count too.
    if (entries.some((info) => info !== top && info.updatedAt >= since)) return undefined;
    const records = await workspace.audit({ path: root, since, limit: 2 });
    return records.every(({ path }) => path === "/threads") && (await isUnopened(thread)) ? entries : undefined;
  }

  /** Removes just what was judged idle, so a thread that comes back to life meanwhile loses none of its new work. */
  async function expireOne(thread: ThreadInfo, since: number): Promise<boolean> {
    const entries = await entriesIfIdle(thread, since);
    if (!entries) return false;
    try {
      await workspace.batch(removalOps(entries.map((from) => ({ from, to: null }))));
    } catch (error) {
      if (hasCode(error, "EBUSY", "ESTALE", "ENOTEMPTY", "ENOENT")) return false;
      throw error;
    }
    await dropHistory(workspace, rootOf(thread.id));
    if (await isUnopened(thread)) await state.delete(keyOf(thread.id));
    return true;
  }

  return {
    list,
    destroy,
    open: (id) => workspace.view({ root: rootOf(id), readonly: true }),
    async expire({ idleMs }) {
      assertCount("idleMs", idleMs ?? Number.NaN);
      const since = nowIn(workspace) - idleMs;
      const expired: string[] = [];
      for (const thread of await list()) if (await expireOne(thread, since)) expired.push(thread.id);
      return expired;
    },
  };
}
