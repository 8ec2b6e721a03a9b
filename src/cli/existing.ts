import { WorkspaceError } from "../fs/errors.ts";
import type { FileInfo, WorkspaceFs } from "../fs/types.ts";

export async function existing(fs: WorkspaceFs, path: string, type?: "file" | "directory"): Promise<FileInfo> {
  const info = await fs.stat(path);
  if (!info) throw new WorkspaceError("ENOENT", path);
  if (type === "file" && info.type !== type)
    throw new WorkspaceError("EISDIR", path, { hint: "Use pull for a directory." });
  if (type && info.type !== type) throw new WorkspaceError("ENOTDIR", path, { hint: "Use get for a file." });
  return info;
}
