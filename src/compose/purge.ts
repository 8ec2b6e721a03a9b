import type { Extras, FileHistory } from "../fs/capabilities.ts";
import { hasCode } from "../fs/errors.ts";
import { childPath, isWithin, rebase, splitPath } from "../fs/paths.ts";
import type { WorkspaceFs } from "../fs/types.ts";

/** Removes a tree for good, with its versions and whatever of it is in the trash. Only a snapshot still has it. */
export async function purge(fs: WorkspaceFs & Partial<Extras>, path: string): Promise<void> {
  await fs.rm(path, { recursive: true, force: true });
  for (const item of (await fs.trash?.list()) ?? []) if (isWithin(item.path, path)) await fs.trash?.empty(item);
  await fs.history?.clear(path);
}

/** The key of a method of a workspace's `history`. Not public. */
export const CLEAR_REMOVED = Symbol("clear removed");

export interface BulkHistory {
  /** Drops the versions of the files that are gone from these folders of `dir`, in one pass over all versions. */
  [CLEAR_REMOVED](dir: string, folders: readonly string[]): Promise<void>;
}

/**
 * Drops the trash and the versions of many folders of `dir` that have just been removed. `isBack` says that one is in
 * use again, and then what is left of its history stays.
 */
export async function dropHistoryOfRemoved(
  { trash, history }: Pick<Extras, "trash"> & { history: FileHistory & Partial<BulkHistory> },
  dir: string,
  folders: readonly string[],
  isBack: (folder: string) => boolean,
): Promise<void> {
  if (folders.length === 0) return;
  const removed = new Set(folders);
  for (const { id, path } of await trash.list()) {
    const folder = isWithin(path, dir) ? splitPath(rebase(path, dir, "/"))[0] : undefined;
    if (folder === undefined || !removed.has(folder) || isBack(folder)) continue;
    // The trash may have let it go meanwhile.
    await trash.empty({ id }).catch((error) => (hasCode(error, "ENOENT") ? undefined : Promise.reject(error)));
  }
  const stillGone = folders.filter((folder) => !isBack(folder));
  if (history[CLEAR_REMOVED]) return history[CLEAR_REMOVED](dir, stillGone);
  for (const folder of stillGone) await history.clear(childPath(dir, folder));
}
