import { createClient, createMirror } from "durable-workspace/client";
import { type DependencyList, useEffect, useState, useSyncExternalStore } from "react";

export const BASE = "/workspace/v1";
export const client = createClient({ url: BASE });
export const mirror = createMirror(client, { lazy: true });

/** Calls one of this app's own actions. */
export async function api<T>(action: string, input: object = {}): Promise<T> {
  const response = await fetch(`/api/${action}`, { method: "POST", body: JSON.stringify(input) });
  const body = await response.json().catch(() => undefined);
  if (!response.ok) throw new Error(body?.error?.message ?? `The server answered ${response.status}`);
  return body;
}

export function fileUrl(path: string): string {
  return `${BASE}/files${path.split("/").map(encodeURIComponent).join("/")}`;
}

/** A value that components can follow. */
export function signal<T>(initial: T) {
  let value = initial;
  const listeners = new Set<() => void>();
  const subscribe = (listener: () => void) => {
    listeners.add(listener);
    return () => void listeners.delete(listener);
  };
  return {
    get: () => value,
    set(next: T) {
      value = next;
      for (const listener of listeners) listener();
    },
    useValue: () => useSyncExternalStore(subscribe, () => value),
  };
}

export const isLive = signal(false);
/** Rises whenever what the server holds may have changed. */
export const revision = signal(0);
export const refresh = () => revision.set(revision.get() + 1);
mirror.subscribe(refresh);

export function stayConnected(): void {
  const socket = new WebSocket(new URL("/api/socket", location.href.replace(/^http/, "ws")));
  const detach = mirror.attach(socket);
  socket.addEventListener("open", () => isLive.set(true));
  socket.addEventListener("close", () => {
    detach();
    isLive.set(false);
    setTimeout(stayConnected, 1000 + 1000 * Math.random());
  });
}

/** The latest answer of `load`, which runs again when `inputs` change. */
export function useLoaded<T>(load: () => Promise<T>, inputs: DependencyList): { value?: T; error?: Error } {
  const [state, setState] = useState<{ value?: T; error?: Error }>({});
  useEffect(() => {
    let isCurrent = true;
    load().then(
      (value) => isCurrent && setState({ value }),
      (error: Error) => isCurrent && setState({ error }),
    );
    return () => {
      isCurrent = false;
    };
    // biome-ignore lint/correctness/useExhaustiveDependencies: the caller names them
  }, inputs);
  return state;
}
