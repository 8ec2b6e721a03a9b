import { signal } from "./connection.ts";

export type Selection = { path: string; line?: number } | { snapshot: string };

function fromAddress(): Selection {
  const query = new URLSearchParams(location.hash.slice(1));
  const snapshot = query.get("snapshot");
  return snapshot
    ? { snapshot }
    : { path: query.get("path") ?? "/README.md", line: Number(query.get("line")) || undefined };
}

/** What the main pane shows. It lives in the address, so Back and reload work. */
export const selection = signal(fromAddress());
addEventListener("hashchange", () => selection.set(fromAddress()));

export function select(next: Selection): void {
  location.hash = `${new URLSearchParams(Object.entries(next).map(([key, value]) => [key, `${value}`]))}`;
}
