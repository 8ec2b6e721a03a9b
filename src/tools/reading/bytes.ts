import { WorkspaceError } from "../../fs/errors.ts";
import type { WorkspaceFs } from "../../fs/types.ts";

/** `ENOENT` for a file that has gone since it was looked up. */
export async function bytesOf(fs: WorkspaceFs, path: string, offset = 0, length?: number): Promise<Uint8Array> {
  return (await fs.readFileBytes(path, { offset, length })) ?? Promise.reject(new WorkspaceError("ENOENT", path));
}
