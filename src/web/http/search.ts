import type { WorkspaceFs } from "../../fs/types.ts";
import { jsonFields } from "./json-fields.ts";
import type { RequestBody } from "./request-body.ts";
import { relativePath } from "./request-path.ts";
import { json } from "./responses.ts";

const FIELDS = {
  query: "a string",
  path: "a string",
  include: "a string or a list of strings",
  exclude: "a string or a list of strings",
  regex: "true or false",
  caseSensitive: "true or false",
  wholeWord: "true or false",
  context: "a number",
  maxMatches: "a number",
} as const;

/** A POST, so that a page on another site cannot start a search and learn from its timing what the files hold. */
export async function search(body: RequestBody, fs: WorkspaceFs): Promise<Response> {
  const { query, path = ".", ...options } = await jsonFields(body, FIELDS, { query: "TODO" });
  return json(await fs.search(query, { ...options, path: relativePath(path) }));
}
