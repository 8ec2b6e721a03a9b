import { isWithin, rebase } from "./paths.ts";
import type { ChangeEvent } from "./types.ts";

/** Whether a change concerns `path`: it is there, below it, or takes a directory above it along. */
export function touches(event: Pick<ChangeEvent, "type" | "path">, path: string): boolean {
  return isWithin(event.path, path) || (event.type !== "update" && isWithin(path, event.path));
}

/** When a directory above `root` comes or goes, so does the root itself. Who did that is not for it to know. */
function seenFrom(root: string, { movedFrom, ...event }: ChangeEvent): ChangeEvent {
  if (!isWithin(event.path, root)) return { type: event.type, path: "/", entryType: "directory", rev: event.rev };
  const seen: ChangeEvent = { ...event, path: rebase(event.path, root, "/") };
  if (movedFrom && isWithin(movedFrom, root)) seen.movedFrom = rebase(movedFrom, root, "/");
  return seen;
}

/** One commit's events as seen from `root`. */
export function eventsWithin(commit: readonly ChangeEvent[], root: string): ChangeEvent[] {
  const events: ChangeEvent[] = [];
  for (const event of commit) {
    if (!touches(event, root)) continue;
    const [last, seen] = [events.at(-1), seenFrom(root, event)];
    // Making a view's root and its parents is one change to the view.
    if (seen.path === "/" && last?.path === "/" && last.type === seen.type) events.pop();
    events.push(seen);
  }
  return events;
}
