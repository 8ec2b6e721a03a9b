import { Buffer } from "node:buffer";
import { invalid, WorkspaceError } from "../fs/errors.ts";
import { basename, normalizePath } from "../fs/paths.ts";
import type { Content, FileInfo, WorkspaceFs } from "../fs/types.ts";
import { retrying } from "../platform/retry.ts";
import { type Fetch, fetchPublic } from "./public-fetch.ts";

export interface MediaBucket {
  get(key: string): Promise<{ size: number; body: ReadableStream; httpMetadata?: { contentType?: string } } | null>;
}

export interface SourceOptions {
  fs: WorkspaceFs;
  /** The buckets that `r2://name/key` may name. */
  buckets?: Record<string, MediaBucket>;
  fetch?: Fetch;
}

export interface Source {
  name: string;
  content: Content;
  /** What the source claims, which is not yet known to be true. */
  size?: number | undefined;
  declaredType?: string | undefined;
  isDataUri?: boolean;
  /** Present if it is in the workspace already. */
  file?: FileInfo;
}

/** Unlike `decodeURIComponent`, this takes bytes that are not UTF-8, and a `%` that escapes nothing. */
function percentDecoded(text: string): Buffer {
  const bytes = Buffer.from(text)
    .toString("latin1")
    .replace(/%([\da-f]{2})/gi, (_: string, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return Buffer.from(bytes, "latin1");
}

function parseDataUri(uri: string): Source {
  const comma = uri.indexOf(",");
  if (comma < 0) throw invalid("the data URI has no comma");
  const [header, data] = [uri.slice("data:".length, comma), uri.slice(comma + 1)];
  const source = { name: "", declaredType: header, isDataUri: true };
  if (!/;\s*base64\s*$/i.test(header)) return { ...source, content: percentDecoded(data) };
  const base64 = (data.includes("%") ? percentDecoded(data).toString() : data).replace(/\s/g, "").replace(/==?$/, "");
  if (/[^\w+/-]/.test(base64) || base64.length % 4 === 1) throw invalid("the data URI is not valid base64");
  return { ...source, content: Buffer.from(base64, "base64") };
}

async function fromPath(fs: WorkspaceFs, path: string): Promise<Source> {
  const file = await fs.stat(path);
  const content = file && (await fs.readFileStream(path));
  if (!file || !content) throw new WorkspaceError("ENOENT", normalizePath(path));
  return { name: file.name, content, size: file.size, declaredType: file.mimeType, file };
}

async function asWrittenOrDecoded(fs: WorkspaceFs, path: string): Promise<string> {
  return (await fs.exists(path)) ? path : percentDecoded(path).toString();
}

async function fromReference(fs: WorkspaceFs, reference: string): Promise<Source> {
  // A `#` in a name is part of it, unless a type follows.
  const type = /#((?:application|audio|font|image|model|text|video)\/[\w.+-]+)$/.exec(reference);
  const target = reference.slice(0, type?.index);
  const path = target.startsWith("/") ? await asWrittenOrDecoded(fs, target) : await fs.pathOf(target);
  if (path === null) throw new WorkspaceError("ENOENT", "", { reason: "no file has that id" });
  const source = await fromPath(fs, path);
  return { ...source, declaredType: type?.[1] ?? source.declaredType };
}

async function fromBucket(buckets: Record<string, MediaBucket>, location: string): Promise<Source> {
  const [name = "", key] = [location.split("/", 1)[0], location.slice(location.indexOf("/") + 1)];
  const bucket = Object.hasOwn(buckets, name) ? buckets[name] : undefined;
  if (!bucket)
    throw new WorkspaceError("EACCES", "", {
      reason: `no bucket was given as ${JSON.stringify(name)}`,
      hint: "Pass it in buckets.",
    });
  const object = await retrying(() => bucket.get(key));
  if (!object) throw new WorkspaceError("ENOENT", key);
  return {
    name: basename(key),
    content: object.body,
    size: object.size,
    declaredType: object.httpMetadata?.contentType,
  };
}

async function fromUrl(address: string, request: Fetch, signal: AbortSignal): Promise<Source> {
  const { url, response } = await fetchPublic(address, request, signal);
  return {
    name: percentDecoded(basename(url.pathname)).toString(),
    content: response.body ?? "",
    size: Number(response.headers.get("content-length")),
    declaredType: response.headers.get("content-type") ?? undefined,
  };
}

export async function openSource(
  input: string,
  { fs, buckets = {}, fetch: request = fetch }: SourceOptions,
  signal: AbortSignal,
): Promise<Source> {
  if (typeof input !== "string" || input.trim() === "") throw invalid("the input must be a URI or a path");
  const uri = input.trim();
  const [prefix = "", scheme] = /^([a-z][a-z\d+.-]{0,30}):\/\//i.exec(uri) ?? [];
  if (/^data:/i.test(uri)) return parseDataUri(uri);
  if (/^https?:/i.test(uri)) return fromUrl(uri, request, signal);
  if (scheme === undefined) return fromPath(fs, input);
  if (scheme.toLowerCase() === "workspace") return fromReference(fs, uri.slice(prefix.length));
  if (scheme.toLowerCase() === "r2") return fromBucket(buckets, uri.slice(prefix.length));
  throw new WorkspaceError("ENOTSUP", "", {
    reason: `${scheme}:// is not supported`,
    hint: "Use data:, http(s)://, workspace://, r2:// or a path.",
  });
}
