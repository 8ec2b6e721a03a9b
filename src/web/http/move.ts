import { invalid } from "../../fs/errors.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { jsonFields } from "./json-fields.ts";
import type { RequestBody } from "./request-body.ts";
import { relativePath } from "./request-path.ts";
import { json } from "./responses.ts";

const FIELDS = { src: "a string", dest: "a string", overwrite: "true or false" } as const;

/** Moves or renames an entry, and answers with its info. */
export async function move(body: RequestBody, fs: WorkspaceFs): Promise<Response> {
  const { src, dest, overwrite } = await jsonFields(body, FIELDS, { src: "a.txt", dest: "reports/a.txt" });
  const path = relativePath(dest);
  // Whoever names a folder does not mean a file of that name.
  if (dest.endsWith("/")) throw invalid("dest ends in a slash", path, "Add the entry's new name.");
  await fs.mv(relativePath(src), path, { overwrite });
  return json((await fs.lstat(path)) ?? { path });
}
