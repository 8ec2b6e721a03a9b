import { assertCount } from "../fs/arguments.ts";
import { invalid } from "../fs/errors.ts";
import { eventsWithin, touches } from "../fs/events.ts";
import { LIMITS } from "../fs/limits.ts";
import { normalizePath } from "../fs/paths.ts";
import type { ChangeEvent, ChangePage } from "../fs/types.ts";
import type { Commit } from "../store/commit/journal.ts";
import { formatStamp, parseStamp } from "../store/stamps.ts";
import type { Resolver } from "../store/tree/resolver.ts";
import { type Access, resolverFor } from "./access.ts";

/** Commits read for one page, however few of them the caller may see. */
const COMMITS_PER_PAGE = 10_000;

export function eventsOf({ rev, actor, changes }: Commit, root: string): ChangeEvent[] {
  const events = Array.from(changes, (change) => ({ ...change, rev, ...(actor !== null && { actor }) }));
  return root === "/" ? events : eventsWithin(events, root);
}

function rootOf(access: Access): string | undefined {
  try {
    return access.roots.length === 0 ? "/" : resolverFor(access).root.path;
  } catch {
    // The root has become a file or a broken symlink, and nothing can change below it.
    return undefined;
  }
}

/** Listeners under one `key` count as one. A listener's failure is logged and goes no further. */
export function watch(
  access: Access,
  listener: (event: ChangeEvent) => unknown,
  path = "/",
  key?: unknown,
): () => void {
  if (typeof listener !== "function") throw invalid("listener must be a function");
  const watched = normalizePath(path);
  const log = (error: unknown) => console.error("durable-workspace: a change listener failed:", error);
  return access.store.branch(access.fork).listeners.add((commit) => {
    const root = rootOf(access);
    for (const event of root === undefined ? [] : eventsOf(commit, root)) {
      try {
        const result = touches(event, watched) && listener(event);
        if (result instanceof Promise) result.catch(log);
      } catch (error) {
        log(error);
      }
    }
  }, key);
}

function cursorAt({ rev, stamp }: Pick<Commit, "rev" | "stamp">): string {
  return `${rev}.${formatStamp(stamp)}`;
}

export function changes(
  { store, fork }: Access,
  paths: Resolver,
  options?: { since?: string; limit?: number },
): ChangePage {
  const { since, limit = LIMITS.changesPerPage } = options ?? {};
  assertCount("limit", limit);
  const { head, journal } = store.branch(fork);
  const page: ChangePage = { changes: [], cursor: cursorAt(head), more: false, reset: false };
  if (since === undefined) return page;

  const [, revText, stampText] = /^(\d{1,15})\.(\w+)$/.exec(String(since)) ?? [];
  const [rev, stamp] = [Number(revText), parseStamp(stampText)];
  if (stamp === undefined) throw invalid("since is not a cursor", "", "Pass the cursor of an earlier changes() call.");
  if (journal.at(rev)?.stamp !== stamp) return { ...page, reset: true };

  for (const commit of journal.after(rev)) {
    for (const event of eventsOf(commit, paths.root.path)) page.changes.push(event);
    if (page.changes.length >= limit || commit.rev - rev >= COMMITS_PER_PAGE) {
      return { ...page, cursor: cursorAt(commit), more: commit.rev < head.rev };
    }
  }
  return page;
}
