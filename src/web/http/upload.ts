import { chunksOf, streamOf } from "../../fs/bytes.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { KiB, tooLarge } from "../../fs/limits.ts";
import { defaultMimeType } from "../../fs/mime.ts";
import { basename } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { etagOf, versionToMatch } from "./conditions.ts";
import { fileField } from "./multipart.ts";
import { json } from "./responses.ts";

/** Room for what surrounds a file in a multipart or framed body. */
export const ENVELOPE_BYTES = 64 * KiB;

async function* upTo(chunks: AsyncIterable<Uint8Array>, most: number, limit: number): AsyncGenerator<Uint8Array> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > most) throw tooLarge("", "upload", limit, "bytes");
    yield chunk;
  }
}

/** A request's body, refused before it is read if it says that it is too large, and otherwise once it proves to be. */
export function limitedBody(request: Request, limit: number, envelope = 0): AsyncGenerator<Uint8Array> {
  if (Number(request.headers.get("content-length")) > limit + envelope) throw tooLarge("", "upload", limit, "bytes");
  return upTo(chunksOf(request.body ?? ""), limit + envelope, limit);
}

/** curl, `fetch` and browsers each send a type of their own when nobody chose one. The extension knows better. */
function mimeTypeFor(path: string, sent: string | undefined): string | undefined {
  if (/^text\/plain; ?charset=utf-8$/i.test(sent ?? "")) return defaultMimeType(basename(path), true);
  return /^(application\/(octet-stream|x-www-form-urlencoded)|video\/mp2t|$)/i.test(sent ?? "") ? undefined : sent;
}

export async function upload(request: Request, fs: WorkspaceFs, path: string, limit: number): Promise<Response> {
  const { headers } = request;
  // Storing either as it is would put the wrong bytes in the file.
  const partial = ["content-range", "content-encoding"].find(
    (name) => (headers.get(name) ?? "identity") !== "identity",
  );
  if (partial) throw new WorkspaceError("EINVAL", path, { reason: `${partial} is not supported on uploads` });
  const sent = headers.get("content-type") ?? "";
  const isForm = /^multipart\/form-data/i.test(sent);
  const body = limitedBody(request, limit, isForm ? ENVELOPE_BYTES : 0);
  const ifVersion = await versionToMatch(headers, path, (path) => fs.stat(path));
  const existed = await fs.fileExists(path);
  const { type, content } = isForm ? await fileField(sent, body) : { type: sent, content: body };

  const stream = streamOf(isForm ? upTo(content, limit, limit) : content);
  const { versions } = await fs.batch([
    { op: "write", path, content: stream, mimeType: mimeTypeFor(path, type), ifVersion },
  ]);
  const file = await fs.stat(path);
  // Someone may have written since, but the ETag is that of this write.
  const version = versions[path] ?? file?.version ?? "";
  return json(file?.version === version ? file : { path, version }, existed ? 200 : 201, { etag: etagOf({ version }) });
}
