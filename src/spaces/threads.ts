import { type MountedFs, mount } from "../compose/mount/mount.ts";
import { purge } from "../compose/purge.ts";
import { assertCount } from "../fs/arguments.ts";
import type { WorkspaceView } from "../fs/capabilities.ts";
import { invalid } from "../fs/errors.ts";
import { origins } from "../platform/diagnostics.ts";
import { dropSessions } from "./sessions.ts";
import { expireThreads } from "./thread-expiry.ts";
import { keyOf, rootOf, type ThreadInfo, type Whole } from "./thread-record.ts";

export type { ThreadInfo };

/** A thread's time is stored no more often than this, so that opening one is nearly always free. */
const TOUCH_MS = 60_000;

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
  /** Removes its files, versions, trash and sessions for good; only a snapshot still has them. `false` if there was none. */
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
    await dropSessions(state, id);
    return (await state.delete(keyOf(id))) || existed;
  }

  return {
    list,
    destroy,
    open: (id) => workspace.view({ root: rootOf(id), readonly: true }),
    async expire({ idleMs }) {
      assertCount("idleMs", idleMs ?? Number.NaN);
      const since = nowIn(workspace) - idleMs;
      return expireThreads(
        workspace,
        (await list()).filter(({ usedAt }) => usedAt < since),
        since,
      );
    },
  };
}
