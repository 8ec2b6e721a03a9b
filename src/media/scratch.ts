import { purge } from "../compose/purge.ts";
import { hasCode } from "../fs/errors.ts";
import { childPath, normalizePath, splitPath } from "../fs/paths.ts";
import type { WorkspaceFs } from "../fs/types.ts";

export const SCRATCH = "/.scratch";
/** Marks the folders that are for clearing, so that no other in the same parent is ever taken for one. */
const SCRATCH_NAME = /^scratch-[\da-f-]{36}$/;
/** A scratch folder this old belongs to a run that died. */
const ABANDONED_MS = 86_400_000;

export function newScratchIn(parent: string): string {
  return childPath(normalizePath(parent), `scratch-${crypto.randomUUID()}`);
}

export function isInScratch(path: string): boolean {
  return splitPath(path).some((name) => SCRATCH_NAME.test(name));
}

/** Gives a run a folder of its own, and removes it however the run ends, along with any that a crash left behind. */
export async function withScratch<T>(
  fs: WorkspaceFs,
  run: (scratch: string) => Promise<T>,
  parent = SCRATCH,
): Promise<T> {
  const scratch = newScratchIn(parent);
  await fs.mkdir(scratch, { recursive: true });
  const now = (await fs.stat(scratch))?.createdAt ?? 0;
  const abandoned = (await fs.readDir(parent)).filter(
    ({ name, createdAt }) => SCRATCH_NAME.test(name) && createdAt < now - ABANDONED_MS,
  );
  try {
    return await run(scratch);
  } finally {
    // Removal comes first, so where history cannot be dropped, as in a group, the folder is still gone.
    const unlessKept = (error: unknown) => (hasCode(error, "EPERM", "ENOTSUP") ? undefined : Promise.reject(error));
    await purge(fs, scratch).catch(unlessKept);
    // Another run's folder, perhaps locked or someone else's, is no reason for this one to fail.
    for (const { path } of abandoned) await purge(fs, path).catch(() => {});
  }
}
