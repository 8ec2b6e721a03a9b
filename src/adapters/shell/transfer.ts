import { hasCode, WorkspaceError } from "../../fs/errors.ts";
import { normalizePath } from "../../fs/paths.ts";
import type { CopyOptions, MoveOptions, WorkspaceFs } from "../../fs/types.ts";

/** As `fs.cp`, but a file that is copied onto itself is left alone. */
export async function copy(fs: WorkspaceFs, src: string, dest: string, options?: CopyOptions): Promise<void> {
  const isSame = normalizePath(src) === normalizePath(dest) && options?.overwrite !== false;
  if (!isSame || (await fs.lstat(src))?.type !== "file") await fs.cp(src, dest, options);
}

/** As `fs.mv`, but a directory merges into one that has entries, in one commit. */
export async function move(fs: WorkspaceFs, src: string, dest: string, options?: MoveOptions): Promise<void> {
  if (options?.recursive === false && (await fs.lstat(src))?.type === "directory") {
    throw new WorkspaceError("EISDIR", normalizePath(src), { hint: "Pass recursive: true to move a directory." });
  }
  try {
    await fs.mv(src, dest, options);
  } catch (error) {
    if (!hasCode(error, "ENOTEMPTY") || options?.overwrite === false) throw error;
    const real = await fs.realpath(src);
    // A copy that would lead back into its source is refused, so the removal takes nothing that was copied.
    await fs.batch([
      { op: "cp", src: real, dest, recursive: true },
      { op: "rm", path: real, recursive: true },
    ]);
  }
}
