import { assertCount } from "../fs/arguments.ts";
import type { AuditOptions, AuditRecord } from "../fs/capabilities.ts";
import { invalid } from "../fs/errors.ts";
import { touches } from "../fs/events.ts";
import { LIMITS } from "../fs/limits.ts";
import { eventsOf } from "../ops/change-feed.ts";
import type { Store } from "../store/store.ts";

/** The journal, newest change first. */
export function audit(store: Store, path: string, options: AuditOptions = {}): AuditRecord[] {
  const { actor, since = Number.NEGATIVE_INFINITY, limit = LIMITS.changesPerPage } = options;
  assertCount("limit", limit);
  if (!(since instanceof Date || typeof since === "number") || Number.isNaN(Number(since))) {
    throw invalid("since must be a Date or milliseconds since the epoch");
  }
  const records: AuditRecord[] = [];
  for (const commit of store.journal.before(store.head.rev + 1)) {
    if (commit.at < Number(since)) break;
    if (actor !== undefined && commit.actor !== actor) continue;
    for (const event of eventsOf(commit, "/").reverse()) {
      if (records.length >= limit) return records;
      if (!touches(event, path)) continue;
      records.push({ ...event, at: commit.at, ...(commit.message !== null && { message: commit.message }) });
    }
  }
  return records;
}
