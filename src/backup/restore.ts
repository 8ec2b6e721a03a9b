import { damaged, type Manifest } from "../formats/backup/manifest.ts";
import { BackupReader } from "../formats/backup/read.ts";
import { invalid, toWorkspaceError, WorkspaceError } from "../fs/errors.ts";
import { LIMITS, MiB } from "../fs/limits.ts";
import { Pacer } from "../fs/pace.ts";
import { cancelUnread, chunksOf } from "../fs/streams.ts";
import { scan } from "../ops/scan.ts";
import { assertWithinQuota } from "../store/commit/quota.ts";
import { parseTotals } from "../store/commit/totals.ts";
import { extentsOf } from "../store/content/extents.ts";
import { advanceStamps } from "../store/stamps.ts";
import type { Store } from "../store/store.ts";
import { entryTables, scanRows } from "../store/tree/scan-rows.ts";
import { Tree } from "../store/tree/tree.ts";
import { keepToBounds } from "../store/upkeep/cleanup.ts";
import type { Workspace } from "../workspace.ts";
import { addDerived } from "./derived.ts";
import { IncomingContent } from "./incoming-content.ts";
import { IncomingRows } from "./incoming-rows.ts";
import { parseName } from "./tables.ts";
import { assertEmpty, Target } from "./target.ts";
import { accessToWhole } from "./whole-workspace.ts";

/** Above any page that a backup has: JSON takes up to six bytes for one, and a row holds up to 2 MB. */
const PAGE_BYTES_AT_MOST = 14 * MiB;
const BYTES_PER_PAUSE = 2 * MiB;

/** A sender that has gone must not keep the workspace out of use. */
function orStalled<T>(next: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const reason = `no more of the backup arrived for ${LIMITS.restoreIdleMs / 1000} seconds`;
    const timer = setTimeout(() => reject(new WorkspaceError("EIO", "", { reason })), LIMITS.restoreIdleMs);
    next.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** A source in the same object may never wait for I/O, and so never let other requests in. */
async function* paced(chunks: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
  try {
    const pacer = new Pacer(BYTES_PER_PAUSE);
    for (let next = await orStalled(chunks.next()); !next.done; next = await orStalled(chunks.next())) {
      await pacer.spend(next.value.length);
      yield next.value;
    }
  } finally {
    chunks.return(undefined).catch(() => {});
  }
}

/** History and forks too, since a later restore or merge makes their files visible with no scan. */
async function scanFiles(store: Store): Promise<void> {
  const tree = new Tree(store.db);
  for (const table of entryTables(store.db)) {
    for (const entry of scanRows(store.db, table, "type = 'file'")) {
      await scan(store, tree.pathOf(entry) ?? `/${entry.name}`, extentsOf(entry), new Map());
    }
  }
}

async function fill(target: Target, manifest: Manifest, reader: BackupReader): Promise<void> {
  const { store } = target;
  const content = new IncomingContent(target);
  const rows = new IncomingRows(store, content, manifest.stamp);
  try {
    for (let member = await reader.next(); member; member = await reader.next()) {
      const { name, size } = member;
      const holds = parseName(name);
      if (holds && "id" in holds && holds.id < manifest.stamp) await content.add(holds.id, size, reader);
      else if (holds && "table" in holds && size <= PAGE_BYTES_AT_MOST) rows.add(holds.table, await reader.read(size));
      else throw damaged(`it has an unknown member, ${JSON.stringify(name)}`);
    }
  } finally {
    content.close();
  }
  target.write(() => addDerived(store, manifest, content.count));
  if (store.settings.scanner) await scanFiles(store);
}

async function restoreWith(store: Store, reader: BackupReader): Promise<void> {
  await store.whenReady(() => assertEmpty(store));
  const manifest = await reader.manifest();
  assertWithinQuota(store.settings, parseTotals(), { ...parseTotals(), ...manifest });
  // The source's clock may be ahead of this one.
  advanceStamps(manifest.stamp);
  await store.whenReady(async () => {
    assertEmpty(store);
    const target = new Target(store);
    try {
      target.take();
      await fill(target, manifest, reader);
      target.commit();
    } catch (error) {
      await target.clearAway();
      throw error;
    }
  });
  // The restore is done whatever comes of this, and the next write tries again.
  if (Number.isFinite(store.settings.history.maxBytes)) await keepToBounds(store, undefined, true).catch(() => {});
}

export async function restoreChunks(store: Store, chunks: AsyncGenerator<Uint8Array>): Promise<void> {
  const reader = new BackupReader(paced(chunks));
  try {
    await restoreWith(store, reader);
  } catch (error) {
    throw toWorkspaceError(error, "");
  } finally {
    reader.close();
  }
}

/**
 * Fills an empty workspace from a backup: with all of it, or with nothing. Until this settles, every other call on the
 * workspace fails with `EBUSY`.
 *
 * @example
 * const saved = await env.BACKUPS.get("latest.tar");
 * if (saved) await restoreBackup(workspace, saved.body);
 */
export async function restoreBackup(workspace: Workspace, stream: ReadableStream<Uint8Array>): Promise<void> {
  try {
    const { store } = accessToWhole(workspace);
    if (!(stream instanceof ReadableStream) || stream.locked) {
      throw invalid("the backup must be an unread ReadableStream", "", "For bytes, pass new Blob([bytes]).stream().");
    }
    await restoreChunks(store, chunksOf(stream));
  } finally {
    cancelUnread(stream);
  }
}
