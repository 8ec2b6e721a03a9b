import { type ErrorCode, hasCode, WorkspaceError } from "../fs/errors.ts";
import { normalizePath } from "../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../fs/types.ts";

export interface Versioned {
  info: FileInfo;
  bytes: Uint8Array;
}

/**
 * A file with a version that is no newer than its bytes, so a write under `ifVersion` can never undo a change that it
 * did not see. `ENOENT` if missing.
 */
export async function readVersioned(fs: WorkspaceFs, path: string): Promise<Versioned> {
  const info = await fs.stat(path);
  const bytes = info && (await fs.readFileBytes(path));
  if (!info || !bytes) throw new WorkspaceError("ENOENT", normalizePath(path));
  return { info, bytes };
}

/**
 * Runs a read-and-write again for as long as what it read has changed, so that edits made at the same time all land.
 * `codes` are the errors that show it.
 */
export async function retryingStale<T>(
  attempt: () => Promise<T>,
  attempts = 100,
  codes: readonly ErrorCode[] = ["ESTALE"],
): Promise<T> {
  for (let left = attempts; ; left--) {
    try {
      return await attempt();
    } catch (error) {
      if (!hasCode(error, ...codes) || left === 1) throw error;
    }
  }
}

/** The op that replaces what `readVersioned` gave, keeping its type. */
export function replacing({ info }: Versioned, content: Uint8Array) {
  return { op: "write", path: info.path, content, mimeType: info.mimeType, ifVersion: info.version } as const;
}
