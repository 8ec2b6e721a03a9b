import { WorkspaceError } from "../../fs/errors.ts";
import { chunksOf } from "../../fs/streams.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { assertUnchanged, etagOf, isCached, isSameFile, parseRange } from "./conditions.ts";
import { refusal } from "./responses.ts";

const ATTEMPTS = 10;

export interface Serving {
  disposition: "inline" | "attachment";
  /** The URL, ending in `/`, below which a page may load its assets. */
  assets?: string;
}

export function contentDisposition(kind: Serving["disposition"], name: string): string {
  const ascii = name.replace(/[^ -~]|["\\%;]/gu, "_");
  const encoded = encodeURIComponent(name).replace(/['()*]/g, (c) => `%${c.charCodeAt(0).toString(16).toUpperCase()}`);
  return `${kind}; filename="${ascii}"; filename*=UTF-8''${encoded}`;
}

/** No origin, no fetch, no forms, no frames, and nothing loaded but from `assets`. */
function sandboxPolicy(assets = ""): string {
  const code = `${assets} 'unsafe-inline'`;
  return [
    "sandbox allow-scripts",
    ...["default-src", "connect-src", "form-action", "base-uri"].map((directive) => `${directive} 'none'`),
    ...["script-src", "style-src"].map((directive) => `${directive} ${code.trim()}`),
    ...["img-src", "media-src", "font-src"].map((directive) => `${directive} ${`${assets} data: blob:`.trim()}`),
  ].join("; ");
}

function headersFor(file: FileInfo, { disposition, assets }: Serving): Record<string, string> {
  const { mimeType } = file;
  return {
    "content-type": /^text\/[^;]*$/.test(mimeType) ? `${mimeType}; charset=utf-8` : mimeType,
    "content-disposition": contentDisposition(disposition, file.name),
    etag: etagOf(file),
    "last-modified": new Date(file.updatedAt).toUTCString(),
    "accept-ranges": "bytes",
    // Compression on the way would weaken the ETag, which If-Match needs whole.
    "cache-control": "private, no-cache, no-transform",
    "x-content-type-options": "nosniff",
    "referrer-policy": "no-referrer",
    // Every type gets the policy, since many can hold a script. Browsers will not show a PDF under one.
    ...(mimeType !== "application/pdf" && { "content-security-policy": sandboxPolicy(assets) }),
    // A sandboxed page has no origin, so its modules and fonts are cross-origin requests.
    ...(assets && { "access-control-allow-origin": "*" }),
  };
}

/** workerd sends a length only for a stream that declares one. Without it, a download that broke off looks whole. */
export function withLength(body: ReadableStream<Uint8Array>, length: number): ReadableStream<Uint8Array> {
  if (typeof FixedLengthStream === "undefined") return body;
  const { readable, writable } = new FixedLengthStream(length);
  const writer = writable.getWriter();
  // Not a pipe, whose memory in workerd grows with each read.
  const copy = async () => {
    for await (const chunk of chunksOf(body)) await writer.write(chunk);
    await writer.close();
  };
  copy().catch((error) => writer.abort(error).catch(() => {}));
  return readable;
}

/** Answers a GET or HEAD for one file. Headers and body are always of the same version. */
export async function download(request: Request, fs: WorkspaceFs, path: string, serving: Serving): Promise<Response> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const file = await fs.stat(path);
    if (!file) throw new WorkspaceError("ENOENT", path);
    if (file.type === "directory") throw new WorkspaceError("EISDIR", path, { hint: "List it with /entries." });
    assertUnchanged(request.headers, file, path);
    const headers = headersFor(file, serving);
    if (isCached(request.headers, file)) return new Response(null, { status: 304, headers });
    if (request.method === "HEAD")
      return new Response(null, { headers: { ...headers, "content-length": `${file.size}` } });

    const range = isSameFile(request.headers, file) ? parseRange(request.headers.get("range"), file.size) : undefined;
    if (range === "unsatisfiable") {
      const reason = `the range is outside the file's ${file.size} bytes`;
      return refusal(416, "EINVAL", reason, undefined, { "content-range": `bytes */${file.size}` });
    }
    const body = await fs.readFileStream(path, range);
    const after = await fs.stat(path);
    if (body && after?.version === file.version) {
      const length = range?.length ?? file.size;
      if (range) headers["content-range"] = `bytes ${range.offset}-${range.offset + length - 1}/${file.size}`;
      headers["content-length"] = `${length}`;
      return new Response(withLength(body, length), { status: range ? 206 : 200, headers });
    }
    await body?.cancel();
  }
  return refusal(503, "EBUSY", "the file keeps changing", "Try again.", { "retry-after": "1" });
}
