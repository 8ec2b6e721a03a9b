import { createClient, createMirror, WorkspaceError } from "durable-workspace/client";
import { signal } from "./signal.ts";

export const BASE = "/workspace/v1";
export const client = createClient({ url: BASE });
export const mirror = createMirror(client, { lazy: true, socket: "/api/socket" });

/** Calls one of this app's own actions. It fails as the client does, with `EIO` if the server is out of reach. */
export async function post(action: string, input: object): Promise<Response> {
  const response = await fetch(`/api/${action}`, { method: "POST", body: JSON.stringify(input) }).catch((cause) => {
    throw new WorkspaceError("EIO", "", { reason: "cannot reach the workspace", cause });
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  const { code = "EIO", path = "", reason = `the server answered ${response.status}`, hint } = error ?? {};
  throw new WorkspaceError(code, path, { reason, hint });
}

export const api = async <T>(action: string, input: object = {}): Promise<T> => (await post(action, input)).json();

export function fileUrl(path: string): string {
  return `${BASE}/files${path.split("/").map(encodeURIComponent).join("/")}`;
}

export const isLive = signal(false);
/** Rises whenever what the server holds may have changed. */
export const revision = signal(0);
export const refresh = () => revision.set(revision.get() + 1);
mirror.subscribe(() => {
  if (isLive.get() !== mirror.isConnected) isLive.set(mirror.isConnected);
  refresh();
});

/** Calls `listener` for each file or folder that is moved, by whomever. */
export function onMove(listener: (from: string, to: string) => void): void {
  mirror.subscribe((changes) => {
    for (const { movedFrom, path } of changes) if (movedFrom) listener(movedFrom, path);
  });
}
