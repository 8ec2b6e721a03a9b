import { hasCode, messageOf, WorkspaceError } from "../fs/errors.ts";
import { streamOf } from "../fs/streams.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { origins } from "../platform/diagnostics.ts";

/**
 * Has the scanner behind a remote handle or a mount see `bytes`, by a write that cannot commit: a batch's content is
 * scanned before its first op is applied, and that op is a check that always fails.
 */
async function scanByWriting(fs: WorkspaceFs, path: string, bytes: Uint8Array): Promise<void> {
  try {
    await fs.batch([
      { op: "check", path, ifVersion: "none" },
      { op: "write", path, content: bytes },
    ]);
  } catch (error) {
    // `ESTALE` is the check. The others say that nothing can be written there, so that no scanner guards it.
    if (!hasCode(error, "ESTALE", "ENOENT", "EROFS", "ENOTSUP", "EPERM")) throw error;
  }
}

/**
 * Shows content that will not be stored to the scanner of `fs`, as if it were written to `path`. `isNew` is false for
 * content that was read from `fs`, which is not sent back to a workspace that scanned it on the way in. It takes
 * ownership of `bytes`.
 */
export async function scanUnstored(fs: WorkspaceFs, path: string, bytes: Uint8Array, isNew: boolean): Promise<void> {
  const origin = origins.get(fs);
  const scanner = origin?.settings.scanner;
  if (!scanner) {
    // A mount may have an origin too, while `path` is in another of its parts.
    const isOneWorkspace = origin !== undefined && "view" in fs;
    if (isNew && !isOneWorkspace) await scanByWriting(fs, path, bytes);
    return;
  }
  try {
    await scanner(streamOf([bytes]), { path });
  } catch (cause) {
    throw new WorkspaceError("EACCES", path, { reason: `rejected by the scanner (${messageOf(cause)})`, cause });
  }
}
