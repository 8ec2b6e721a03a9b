import type { Extras } from "../fs/capabilities.ts";
import { isWithin } from "../fs/paths.ts";
import type { WorkspaceFs } from "../fs/types.ts";

/** Removes a tree for good, with its versions and whatever of it is in the trash. Only a snapshot still has it. */
export async function purge(fs: WorkspaceFs & Partial<Extras>, path: string): Promise<void> {
  await fs.rm(path, { recursive: true, force: true });
  await dropHistory(fs, path);
}

/** Drops the versions and the trash of a tree, and leaves its present files alone. */
export async function dropHistory(fs: Partial<Extras>, path: string): Promise<void> {
  for (const item of (await fs.trash?.list()) ?? []) if (isWithin(item.path, path)) await fs.trash?.empty(item);
  await fs.history?.clear(path);
}
