import type { KeyValueStore } from "../../fs/capabilities.ts";

export interface BashSession {
  /** Usually `workspace.state`. */
  store: Pick<KeyValueStore, "get" | "set">;
  id: string;
}

export interface ShellState {
  cwd: string;
  env: Record<string, string>;
}

/** Variables that the shell sets for itself. */
const AUTOMATIC = /^(PWD|OPTIND|OPTARG|SHELLOPTS|BASHOPTS|BASH_\w+|PIPESTATUS\w*|LINENO|FUNCNAME|_)$/;

export async function loadState(session: BashSession | undefined): Promise<ShellState> {
  return (await session?.store.get<ShellState>(`bash:${session.id}`)) ?? { cwd: "/", env: {} };
}

/**
 * Stores what the script changed, from `before` to `after`, over what is stored now. So one call's `cwd` and `env` do
 * not outlive it, commands that overlap keep each other's variables, and one that changes nothing writes nothing.
 */
export async function saveChanges(
  session: BashSession,
  before: Record<string, string>,
  after: Record<string, string>,
): Promise<void> {
  const changed = Object.keys({ ...before, ...after }).filter(
    (name) => before[name] !== after[name] && /^[A-Za-z_]\w*$/.test(name) && !AUTOMATIC.test(name),
  );
  const moved = after.PWD !== before.PWD ? after.PWD : undefined;
  if (changed.length === 0 && moved === undefined) return;
  const stored = await loadState(session);
  const env = new Map(Object.entries(stored.env));
  for (const name of changed) {
    const value = after[name];
    if (value === undefined) env.delete(name);
    else env.set(name, value);
  }
  const cwd = moved?.startsWith("/") ? moved : stored.cwd;
  await session.store.set(`bash:${session.id}`, { cwd, env: Object.fromEntries(env) });
}
