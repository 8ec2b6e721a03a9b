import { afterMove } from "../../shared/paths.ts";
import { onMove } from "./connection.ts";
import { isPanelInFront, panel } from "./layout.ts";
import { signal } from "./signal.ts";

/** A file, and perhaps a place in it: a search's hit, or a heading of its preview. */
export interface FileSelection {
  path: string;
  line?: number;
  column?: number;
  length?: number;
  anchor?: string;
}

export type Selection = FileSelection | { snapshot: string } | { fork: string };

function fromAddress(): Selection {
  const { snapshot, fork, path, anchor, ...rest } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  if (snapshot) return { snapshot };
  if (fork) return { fork };
  const [line, column, length] = [rest.line, rest.column, rest.length].map(
    (text) => Math.trunc(Number(text)) || undefined,
  );
  return { path: path?.startsWith("/") ? path : "/README.md", line, column, length, anchor };
}

export function addressOf(target: Selection): string {
  const given = Object.entries(target).filter(([, value]) => value !== undefined);
  return `#${new URLSearchParams(given)}`;
}

/** What the main pane shows. It lives in the address, so Back and reload work. */
export const selection = signal(fromAddress());

function followAddress(): void {
  const next = fromAddress();
  selection.set(next);
  isPanelInFront.set(false);
  if ("fork" in next) panel.set("Review");
  else if ("snapshot" in next) panel.set("Snapshots");
  else if (panel.get() === "Review" || panel.get() === "Snapshots") panel.set("Files");
}
addEventListener("hashchange", followAddress);
followAddress();

export function select(next: Selection): void {
  if (addressOf(next) !== location.hash) history.pushState(null, "", addressOf(next));
  followAddress();
}

onMove((from, to) => {
  const open = selection.get();
  if (!("path" in open) || afterMove(open.path, from, to) === open.path) return;
  history.replaceState(null, "", addressOf({ path: afterMove(open.path, from, to) }));
  selection.set(fromAddress());
});
