import { assertCount } from "../../fs/arguments.ts";
import { invalid } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { isWithin, normalizePath } from "../../fs/paths.ts";
import type { ChangeEvent, ChangeFeed, ChangePage, WorkspaceFs } from "../../fs/types.ts";
import { type Mount, type MountTable, unlessRefused } from "./table.ts";

/** Stands for a mount that refuses the caller. */
const REFUSED: ChangePage = { changes: [], cursor: "", more: false, reset: false };

function offers<Call extends keyof ChangeFeed>(
  fs: WorkspaceFs,
  call: Call,
): fs is WorkspaceFs & Pick<ChangeFeed, Call> {
  return typeof Reflect.get(fs, call) === "function";
}

/** The event in outer terms; none if a deeper mount hides its path. */
function outerEvents(table: MountTable, mount: Mount, { movedFrom, ...event }: ChangeEvent): ChangeEvent[] {
  const path = mount.outer(event.path);
  if (!table.shows(mount, path, event.entryType)) return [];
  const from = movedFrom && mount.outer(movedFrom);
  return [from && table.shows(mount, from, event.entryType) ? { ...event, path, movedFrom: from } : { ...event, path }];
}

async function changes(table: MountTable, options: { since?: string; limit?: number } = {}): Promise<ChangePage> {
  const { since, limit = LIMITS.changesPerPage } = options;
  assertCount("limit", limit);
  if (since !== undefined && !/^mount(&|$)/.test(since)) {
    throw invalid("since is not a cursor", "", "Pass the cursor of an earlier changes() call.");
  }
  const cursors = new URLSearchParams(since?.slice("mount".length));
  const page: ChangePage = { changes: [], cursor: "mount", more: false, reset: false };
  const restart = async () => ({ ...(await changes(table)), reset: true });
  for (const mount of table.mounts) {
    const { fs, point } = mount;
    if (!offers(fs, "changes")) continue;
    let cursor = cursors.get(point) ?? undefined;
    cursors.delete(point);
    if (since !== undefined && cursor === undefined) return restart();
    if (cursor !== undefined && page.changes.length >= Math.max(limit, 1)) page.more = true;
    else {
      const asked = { since: cursor || undefined, limit: limit - page.changes.length };
      const own = (await mount.ask(() => fs.changes(asked)).catch(unlessRefused)) ?? REFUSED;
      const accessChanged = cursor !== undefined && (cursor === REFUSED.cursor) !== (own === REFUSED);
      if (own.reset || accessChanged) return restart();
      for (const event of own.changes) page.changes.push(...outerEvents(table, mount, event));
      page.more ||= own.more;
      cursor = own.cursor;
    }
    page.cursor += `&${new URLSearchParams({ [point]: cursor })}`;
  }
  // A cursor left over is that of a filesystem no longer mounted.
  return cursors.size > 0 ? restart() : page;
}

/** The changes of every mount that reports its own. A cursor holds one cursor for each. */
export function mountFeed(table: MountTable): ChangeFeed {
  return {
    changes: (options) => changes(table, options),
    watch(listener, options) {
      if (typeof listener !== "function") throw invalid("listener must be a function");
      const path = normalizePath(options?.path ?? "/");
      const stops = table.mounts.map((mount) => {
        const below = isWithin(mount.point, path);
        if (!offers(mount.fs, "watch") || (!below && table.mountOf(path) !== mount)) return undefined;
        const tell = (event: ChangeEvent) => outerEvents(table, mount, event).map((outer) => listener(outer))[0];
        return mount.fs.watch(tell, { path: below ? "/" : mount.inner(path) });
      });
      return () => {
        for (const stop of stops) stop?.();
      };
    },
  };
}
