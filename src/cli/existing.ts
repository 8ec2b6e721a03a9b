import { WorkspaceError } from "../fs/errors.ts";
import type { FileInfo, WorkspaceFs } from "../fs/types.ts";

export async function existing(fs: WorkspaceFs, path: string, type?: "file" | "directory"): Promise<FileInfo> {
  const info = await fs.stat(path);
  if (!info) throw new WorkspaceError("ENOENT", path);
  if (type && info.type !== type) throw new WorkspaceError(type === "file" ? "EISDIR" : "ENOTDIR", path);
  return info;
}
