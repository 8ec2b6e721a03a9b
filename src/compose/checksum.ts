import { createHash } from "node:crypto";
import { WorkspaceError } from "../fs/errors.ts";
import { normalizePath } from "../fs/paths.ts";
import { chunksOf } from "../fs/streams.ts";
import type { WorkspaceFs } from "../fs/types.ts";

/** The hash of a file, taken as it flows. Apart from `DerivedFs`, which must also load in a browser. */
export async function checksumOf(
  fs: Pick<WorkspaceFs, "readFileStream">,
  path: string,
  algorithm = "sha256",
): Promise<string> {
  const stream = await fs.readFileStream(path);
  if (!stream) throw new WorkspaceError("ENOENT", normalizePath(path));
  const hash = createHash(algorithm);
  for await (const chunk of chunksOf(stream)) hash.update(chunk);
  return hash.digest("hex");
}
