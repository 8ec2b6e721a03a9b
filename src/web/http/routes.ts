import { assertCount } from "../../fs/arguments.ts";
import { collectBytes, decodeUtf8 } from "../../fs/bytes.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { KiB, LIMITS } from "../../fs/limits.ts";
import { answerCall } from "../../fs/remote-server.ts";
import type { ChangeFeed, WorkspaceFs } from "../../fs/types.ts";
import { versionToMatch } from "./conditions.ts";
import { refuseCrossSite } from "./cross-site.ts";
import { contentDisposition, download } from "./download.ts";
import { listEntries } from "./entries.ts";
import { DEFAULT_BASE_PATH, type Links } from "./links.ts";
import { count, flag, pathFromUrl, relativePath } from "./request-path.ts";
import { errorResponse, json, refusal } from "./responses.ts";
import { ENVELOPE_BYTES, limitedBody, upload } from "./upload.ts";

export interface FileRoutesOptions {
  /** The caller's filesystem, or `null` to deny. This is where to authenticate. */
  open(request: Request): WorkspaceFs | null | Promise<WorkspaceFs | null>;
  /** `/workspace/v1` if not given. */
  basePath?: string;
  /** For one request; 100 MiB if not given. */
  maxUploadBytes?: number;
  /** From `createLinks`. Download links and page previews need it. */
  links?: Links;
  /** Other origins whose pages may write. */
  allowedOrigins?: readonly string[];
}

interface Call {
  request: Request;
  query: URLSearchParams;
  /** What follows the route's name and a slash, still percent-encoded. */
  rest: string;
  /** The full URL of the base path. */
  base: string;
  maxUploadBytes: number;
  /** Each rejects with `Denied` if the caller is. */
  open(): Promise<WorkspaceFs>;
  ownLinks(): Promise<Links>;
  links(): Links;
}

class Denied {}

async function jsonBody(request: Request): Promise<{ path: string; ttlMs?: number }> {
  const text = decodeUtf8(await collectBytes(limitedBody(request, 64 * KiB), "")).replace(/^\ufeff/, "");
  try {
    const body = JSON.parse(text);
    if (typeof body.path === "string") return body;
  } catch {
    // Reported below.
  }
  throw invalid('the body must be JSON such as {"path": "reports/a.txt"}');
}

async function write({ request, rest, open, maxUploadBytes }: Call): Promise<Response> {
  return upload(request, await open(), pathFromUrl(rest), maxUploadBytes);
}

/** By method and name. A name that ends in `/` takes more after it. HEAD is answered as GET. */
const ROUTES: Record<string, (call: Call) => Promise<Response>> = {
  "GET healthz": async () => json({ ok: true }),

  async "GET entries"({ query, open }) {
    const options = { cursor: query.get("cursor"), limit: count(query, "limit"), recursive: flag(query, "recursive") };
    return json(await listEntries(await open(), relativePath(query.get("path") ?? "."), options));
  },

  "GET files/": async ({ request, rest, open }) =>
    download(request, await open(), pathFromUrl(rest), { disposition: "inline" }),
  "PUT files/": write,
  "POST files/": write,

  async "DELETE files/"({ request, rest, query, open }) {
    const [fs, path] = [await open(), pathFromUrl(rest)];
    const ifVersion = await versionToMatch(request.headers, path, (path) => fs.lstat(path));
    await fs.rm(path, { recursive: flag(query, "recursive"), ifVersion });
    return new Response(null, { status: 204 });
  },

  async "GET export-zip"({ query, open }) {
    const [fs, path] = [await open(), relativePath(query.get("path") ?? ".")];
    const top = await fs.stat(path);
    if (!top) throw new WorkspaceError("ENOENT", path);
    // Loaded on first use, which keeps it out of the start-up time.
    const { packArchive } = await import("../../formats/archive/create.ts");
    const base = top.type === "directory" ? path : `${path}/..`;
    const zip = await packArchive(fs, path, { format: "zip", base, filter: (entry) => entry.type !== "symlink" });
    const disposition = contentDisposition("attachment", `${top.name || "workspace"}.zip`);
    return new Response(zip, {
      headers: { "content-type": "application/zip", "content-disposition": disposition, "cache-control": "no-store" },
    });
  },

  async "GET changes"({ query, open }) {
    const fs: WorkspaceFs & Partial<ChangeFeed> = await open();
    if (!fs.changes) throw new WorkspaceError("ENOTSUP", "", { reason: "this filesystem has no changes" });
    return json(await fs.changes({ since: query.get("since") ?? undefined, limit: count(query, "limit") }));
  },

  async "POST call"({ request, open, maxUploadBytes }) {
    const answer = await answerCall(await open(), limitedBody(request, maxUploadBytes, ENVELOPE_BYTES));
    return new Response(answer, {
      headers: { "content-type": "application/vnd.durable-workspace", "x-content-type-options": "nosniff" },
    });
  },

  "GET links": async ({ ownLinks }) => json(await (await ownLinks()).list()),

  async "POST links"({ request, ownLinks }) {
    const [links, { path, ttlMs }] = [await ownLinks(), await jsonBody(request)];
    return json(await links.create(relativePath(path), { ttlMs }), 201);
  },

  "DELETE links/": async ({ rest, ownLinks }) => json({ revoked: await (await ownLinks()).revoke(rest) }),

  async "GET links/"({ request, rest, links }) {
    const { fs, path } = await links().open("links", rest);
    return download(request, fs, path, { disposition: "attachment" });
  },

  async "POST preview"({ request, ownLinks }) {
    return json(await (await ownLinks()).preview(relativePath((await jsonBody(request)).path)), 201);
  },

  async "GET preview/"({ request, rest, base, links }) {
    const [token = "", ...names] = rest.split("/");
    const { fs } = await links().open("preview", token);
    const path = pathFromUrl(names.join("/") + (names.at(-1) === "" ? "index.html" : ""));
    // A semicolon or a comma would end the policy's list of sources.
    const assets = `${base}/preview/${token}/`.replace(/[;,]/g, encodeURIComponent);
    return download(request, fs, path, { disposition: "inline", assets });
  },
};

/**
 * HTTP routes over a filesystem. The handler gives `null` for a request that is not under `basePath`.
 *
 * @example
 * const routes = createFileRoutes({ open: (request) => (isSignedIn(request) ? workspace : null) });
 * const response = (await routes(request)) ?? new Response("Not found", { status: 404 });
 */
export function createFileRoutes(options: FileRoutesOptions): (request: Request) => Promise<Response | null> {
  if (typeof options?.open !== "function") throw invalid("open is required: it decides who may see which files");
  const { maxUploadBytes = LIMITS.uploadBytes, allowedOrigins } = options;
  assertCount("maxUploadBytes", maxUploadBytes);
  // As it appears in a URL: encoded, with a slash in front and none behind.
  const basePath = new URL(`http://base/${options.basePath ?? DEFAULT_BASE_PATH}`).pathname
    .replace(/^\/+/, "/")
    .replace(/\/+$/, "");
  const links = () => {
    if (options.links) return options.links;
    throw new WorkspaceError("ENOTSUP", "", {
      reason: "links are not set up",
      hint: "Pass links: createLinks(workspace).",
    });
  };

  async function handle(request: Request, url: URL): Promise<Response> {
    const [, name = "", rest = ""] = /^\/([^/]*\/?)(.*)$/s.exec(url.pathname.slice(basePath.length)) ?? [];
    const route = ROUTES[`${request.method === "HEAD" ? "GET" : request.method} ${name}`];
    if (!route) {
      const allow = Object.keys(ROUTES).flatMap((key) => (key.split(" ")[1] === name ? key.split(" ", 1) : []));
      if (allow.length === 0) return refusal(404, "ENOENT", "no such route");
      return refusal(405, "EINVAL", `${request.method} is not allowed here`, undefined, { allow: allow.join(", ") });
    }
    const open = async () => (await options.open(request)) ?? Promise.reject(new Denied());
    const base = url.origin + basePath;
    const ownLinks = () => open().then((fs) => links().within(fs, base));
    return route({ request, query: url.searchParams, rest, base, maxUploadBytes, open, ownLinks, links });
  }

  return async (request) => {
    const url = new URL(request.url);
    if (!`${url.pathname}/`.startsWith(`${basePath}/`)) return null;
    const response =
      refuseCrossSite(request, allowedOrigins) ??
      (await handle(request, url).catch((error) => {
        if (error instanceof WorkspaceError) return errorResponse(error);
        // Anything else comes from `open`, and may hold what the caller should not see.
        if (!(error instanceof Denied)) throw error;
        return refusal(401, "EACCES", "not signed in", "Send valid credentials.", { "www-authenticate": "Bearer" });
      }));
    if (request.method !== "HEAD" || !response.body) return response;
    await response.body.cancel();
    return new Response(null, response);
  };
}
