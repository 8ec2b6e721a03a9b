import { isWithin, rebase } from "./paths.ts";
import type { ChangeEvent } from "./types.ts";

/** Whether a change concerns `path`: it is there, below it, or takes a directory above it along. */
export function touches(event: Pick<ChangeEvent, "type" | "path">, path: string): boolean {
  return isWithin(event.path, path) || (event.type !== "update" && isWithin(path, event.path));
}

/** One commit's events as seen from `root`. When a directory above it comes or goes, so does the root itself. */
export function eventsWithin(commit: readonly ChangeEvent[], root: string): ChangeEvent[] {
  const events: ChangeEvent[] = [];
  for (const { movedFrom, ...event } of commit) {
    if (!touches(event, root)) continue;
    const inside = isWithin(event.path, root);
    const seen: ChangeEvent = inside
      ? { ...event, path: rebase(event.path, root, "/") }
      : { ...event, path: "/", entryType: "directory" };
    if (inside && movedFrom && isWithin(movedFrom, root)) seen.movedFrom = rebase(movedFrom, root, "/");
    // Making a view's root and its parents is one change to the view.
    const last = events.at(-1);
    if (seen.path !== "/" || last?.path !== "/" || last.type !== seen.type) events.push(seen);
  }
  return events;
}
