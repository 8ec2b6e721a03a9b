import { leavesFolder, type Member } from "../../formats/archive/member.ts";
import { sizedZip } from "../../formats/archive/sized-zip.ts";
import { membersOf } from "../../formats/archive/sources.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { basename } from "../../fs/paths.ts";
import { streamOf } from "../../fs/streams.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { contentDisposition, withLength } from "./download.ts";

/**
 * Streams a file, or what a directory holds, as a zip. `path` itself may be a symlink; those below it are left out. The
 * zip is not compressed, because only a response that gives its length first can be seen to have broken off.
 */
export async function exportZip(fs: WorkspaceFs, path: string): Promise<Response> {
  const info = await fs.stat(await fs.realpath(path));
  if (!info) throw new WorkspaceError("ENOENT", path);
  const top = { info, name: info.type === "directory" ? "" : info.name };
  const members: Member[] = [];
  for await (const member of membersOf(fs, [top], { keep: ({ info }) => info.type !== "symlink" }))
    members.push(member);
  // On Windows this starts at the root of the drive. Whoever downloads the zip did not choose the names in it.
  const rooted = members.find((member) => member.path.startsWith("\\"));
  if (rooted) throw leavesFolder(rooted.path);
  const { length, chunks } = sizedZip(members);
  return new Response(withLength(streamOf(chunks), length), {
    headers: {
      "content-type": "application/zip",
      "content-length": `${length}`,
      "content-disposition": contentDisposition("attachment", `${basename(path) || "workspace"}.zip`),
      "cache-control": "no-store, no-transform",
    },
  });
}
