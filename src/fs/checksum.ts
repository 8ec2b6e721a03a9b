import { createHash } from "node:crypto";
import { chunksOf } from "./bytes.ts";
import { WorkspaceError } from "./errors.ts";
import { normalizePath } from "./paths.ts";
import type { WorkspaceFs } from "./types.ts";

/** SHA-256 of a file, hashed as it flows. Apart from `DerivedFs`, which must also load in a browser. */
export async function checksumOf(fs: Pick<WorkspaceFs, "readFileStream">, path: string): Promise<string> {
  const stream = await fs.readFileStream(path);
  if (!stream) throw new WorkspaceError("ENOENT", normalizePath(path));
  const hash = createHash("sha256");
  for await (const chunk of chunksOf(stream)) hash.update(chunk);
  return hash.digest("hex");
}
