import { WorkspaceError } from "../../fs/errors.ts";
import { basename, dirname } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { contentDisposition } from "./download.ts";

/** Streams a file, or what a directory holds, as a zip. `path` itself may be a link; those below it are left out. */
export async function exportZip(fs: WorkspaceFs, path: string): Promise<Response> {
  const top = await fs.stat(path);
  if (!top) throw new WorkspaceError("ENOENT", path);
  const real = await fs.realpath(path);
  // Loaded on first use, which keeps it out of the start-up time.
  const { packArchive } = await import("../../formats/archive/create.ts");
  const base = top.type === "directory" ? real : dirname(real);
  const zip = await packArchive(fs, real, { format: "zip", base, filter: (entry) => entry.type !== "symlink" });
  return new Response(zip, {
    headers: {
      "content-type": "application/zip",
      "content-disposition": contentDisposition("attachment", `${basename(path) || "workspace"}.zip`),
      "cache-control": "no-store",
    },
  });
}
