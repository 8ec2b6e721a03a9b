import { invalid } from "../../fs/errors.ts";
import { defaultMimeType } from "../../fs/mime.ts";
import { basename } from "../../fs/paths.ts";
import { streamOf, upTo } from "../../fs/streams.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { etagOf, versionToMatch } from "./conditions.ts";
import { fileField } from "./multipart.ts";
import { ENVELOPE_BYTES, type RequestBody, uploadTooLarge } from "./request-body.ts";
import { json } from "./responses.ts";

/** curl, `fetch` and browsers each send a type of their own when nobody chose one. The extension knows better. */
function mimeTypeFor(path: string, sent: string | undefined): string | undefined {
  if (/^text\/plain; ?charset=utf-8$/i.test(sent ?? "")) return defaultMimeType(basename(path), true);
  return /^(application\/(octet-stream|x-www-form-urlencoded)|video\/mp2t|$)/i.test(sent ?? "") ? undefined : sent;
}

/** Storing a part of a file, or a compressed one, as it is would put the wrong bytes in the file. */
function assertPlainBody(headers: Headers, path: string): void {
  for (const name of ["content-range", "content-encoding"]) {
    if ((headers.get(name) ?? "identity") !== "identity") throw invalid(`${name} is not supported on uploads`, path);
  }
}

/** Writes the raw body, or its multipart field `file`. */
export async function upload(headers: Headers, body: RequestBody, fs: WorkspaceFs, path: string): Promise<Response> {
  assertPlainBody(headers, path);
  const sent = headers.get("content-type") ?? "";
  const isForm = /^multipart\/form-data/i.test(sent);
  const chunks = body.read(isForm ? ENVELOPE_BYTES : 0);
  const ifVersion = await versionToMatch(headers, path, (path) => fs.stat(path));
  const existed = await fs.fileExists(path);
  const { type, content } = isForm ? await fileField(sent, chunks) : { type: sent, content: chunks };

  const stream = streamOf(upTo(content, body.maxBytes, () => uploadTooLarge(body.maxBytes)));
  const { versions } = await fs.batch([
    { op: "write", path, content: stream, mimeType: mimeTypeFor(path, type), ifVersion },
  ]);
  const file = await fs.stat(path);
  // Someone may have written since, but the ETag is that of this write.
  const version = versions[path] ?? file?.version ?? "";
  return json(file?.version === version ? file : { path, version }, existed ? 200 : 201, { etag: etagOf({ version }) });
}
