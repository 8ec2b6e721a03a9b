import { assertCount } from "../../fs/arguments.ts";
import type { ServedBackups } from "../../fs/backups.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import type { ChangeFeed, WorkspaceFs } from "../../fs/types.ts";
import { offeredForks, type ServeOptions } from "../../rpc/forks.ts";
import { answerCall } from "../../rpc/server.ts";
import { downloadBackup, uploadBackup } from "./backups.ts";
import { versionToMatch } from "./conditions.ts";
import { refuseCrossSite } from "./cross-site.ts";
import { download } from "./download.ts";
import { DEFAULT_BASE_PATH, type Links } from "./download-links.ts";
import { listEntries } from "./entries.ts";
import { exportZip } from "./export-zip.ts";
import { move } from "./move.ts";
import { ENVELOPE_BYTES, RequestBody } from "./request-body.ts";
import { count, flag, pathFromUrl, relativePath } from "./request-path.ts";
import { errorResponse, json, refusal } from "./responses.ts";
import { search } from "./search.ts";
import { upload } from "./upload.ts";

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
  /**
   * Lets a caller to whom `open` gives the whole workspace use its forks, as that filesystem's actor, and only to read
   * if it is read-only. Such a caller can see every fork, and any snapshot by forking it.
   */
  forks?: boolean;
  /** From `serveBackups`. Lets a caller to whom `open` gives the whole workspace back it up and restore it. */
  backups?: ServedBackups;
}

interface Call {
  request: Request;
  query: URLSearchParams;
  /** What follows the route's name and a slash, still percent-encoded. */
  rest: string;
  /** The full URL of the base path. */
  base: string;
  links: Links | undefined;
}

/** A call that `open` has let in. */
interface AdmittedCall extends Call {
  fs: WorkspaceFs;
  body: RequestBody;
  offered: ServeOptions;
  backups: ServedBackups | undefined;
}

/** By method and name. A name that ends in `/` takes more after it. HEAD is answered as GET. */
type Routes<Given> = Record<string, (call: Given) => Promise<Response>>;

function allLinks({ links }: Call): Links {
  if (links) return links;
  throw new WorkspaceError("ENOTSUP", "", {
    reason: "links are not set up",
    hint: "Pass links: createLinks(workspace).",
  });
}

function ownLinks(call: AdmittedCall): Links {
  return allLinks(call).within(call.fs, call.base);
}

async function linkRequest({ body }: AdmittedCall): Promise<{ path: string; ttlMs?: number }> {
  const { path, ttlMs } = Object(await body.json());
  if (typeof path !== "string") throw invalid('the body must be JSON such as {"path": "reports/a.txt"}');
  return { path: relativePath(path), ttlMs };
}

async function write({ request, body, fs, rest }: AdmittedCall): Promise<Response> {
  const path = pathFromUrl(rest);
  // Whoever sends a form to a folder does not mean a file of that name.
  if (rest.endsWith("/")) throw invalid("the path ends in a slash", path, "Add the name of the file.");
  return upload(request.headers, body, fs, path);
}

/** These need no credentials, or have a token for one. */
const PUBLIC_ROUTES: Routes<Call> = {
  "GET healthz": async () => json({ ok: true }),

  async "GET links/"(call) {
    const { fs, path } = await allLinks(call).open("links", call.rest);
    return download(call.request, fs, path, { disposition: "attachment" });
  },

  async "GET preview/"(call) {
    const [token = "", ...names] = call.rest.split("/");
    const { fs } = await allLinks(call).open("preview", token);
    const path = pathFromUrl(names.join("/") + (names.at(-1) === "" ? "index.html" : ""));
    // A semicolon or a comma would end the policy's list of sources.
    const assets = `${call.base}/preview/${token}/`.replace(/[;,]/g, encodeURIComponent);
    return download(call.request, fs, path, { disposition: "inline", assets });
  },
};

const ROUTES: Routes<AdmittedCall> = {
  async "GET entries"({ fs, query }) {
    const options = { cursor: query.get("cursor"), limit: count(query, "limit"), recursive: flag(query, "recursive") };
    return json(await listEntries(fs, relativePath(query.get("path") ?? "."), options));
  },

  "GET files/": async ({ request, fs, rest }) => download(request, fs, pathFromUrl(rest), { disposition: "inline" }),
  "PUT files/": write,
  "POST files/": write,

  async "DELETE files/"({ request, fs, rest, query }) {
    const path = pathFromUrl(rest);
    const ifVersion = await versionToMatch(request.headers, path, (path) => fs.lstat(path));
    await fs.rm(path, { recursive: flag(query, "recursive"), ifVersion });
    return new Response(null, { status: 204 });
  },

  "POST move": ({ body, fs }) => move(body, fs),
  "POST search": ({ body, fs }) => search(body, fs),

  "GET export-zip": async ({ fs, query }) => exportZip(fs, relativePath(query.get("path") ?? ".")),

  async "GET changes"({ fs, query }) {
    const feed: WorkspaceFs & Partial<ChangeFeed> = fs;
    if (!feed.changes) throw new WorkspaceError("ENOTSUP", "", { reason: "this filesystem has no changes" });
    return json(await feed.changes({ since: query.get("since") ?? undefined, limit: count(query, "limit") }));
  },

  async "POST call"({ fs, body, offered }) {
    return new Response(await answerCall(fs, body.read(ENVELOPE_BYTES), offered), {
      headers: { "content-type": "application/vnd.durable-workspace", "x-content-type-options": "nosniff" },
    });
  },

  "GET backup": downloadBackup,
  "PUT restore": uploadBackup,

  "GET links": async (call) => json(await ownLinks(call).list()),
  "DELETE links/": async (call) => json({ revoked: await ownLinks(call).revoke(call.rest) }),

  async "POST links"(call) {
    const { path, ttlMs } = await linkRequest(call);
    return json(await ownLinks(call).create(path, { ttlMs }), 201);
  },

  async "POST preview"(call) {
    const { path } = await linkRequest(call);
    return json(await ownLinks(call).preview(path), 201);
  },
};

/** `?fork=` moves a route into a fork. Where forks are not offered, the parameter is the application's, for `open` to read. */
async function inAskedFork(call: AdmittedCall): Promise<AdmittedCall> {
  const name = call.query.get("fork");
  if (name === null || !call.offered.forks) return call;
  const forks = offeredForks(call.fs, call.offered);
  return { ...call, fs: await forks.filesystem(await forks.open(name)) };
}

function noSuchRoute(method: string, name: string): Response {
  const allowed = Object.keys({ ...PUBLIC_ROUTES, ...ROUTES })
    .map((key) => key.split(" "))
    .filter(([, route]) => route === name)
    .map(([each]) => (each === "GET" ? "GET, HEAD" : each));
  // Not ENOENT, which a client with a wrong URL would take for a missing file.
  if (allowed.length === 0) return refusal(404, "EINVAL", "no such route", "Check the URL.");
  return refusal(405, "EINVAL", `${method} is not allowed here`, undefined, { allow: allowed.join(", ") });
}

/** Any other failure is the application's own, and may hold what the caller should not see. */
function answerRefusal(error: unknown): Response {
  if (error instanceof WorkspaceError) return errorResponse(error);
  throw error;
}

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

  async function handle(request: Request, url: URL): Promise<Response> {
    const [, name = "", rest = ""] = /^\/([^/]*\/?)(.*)$/s.exec(url.pathname.slice(basePath.length)) ?? [];
    const key = `${request.method === "HEAD" ? "GET" : request.method} ${name}`;
    const call = { request, query: url.searchParams, rest, base: url.origin + basePath, links: options.links };
    const publicRoute = PUBLIC_ROUTES[key];
    if (publicRoute) return publicRoute(call);
    const route = ROUTES[key];
    if (!route) return noSuchRoute(request.method, name);

    const fs = await options.open(request);
    if (!fs)
      return refusal(401, "EACCES", "not signed in", "Send valid credentials.", { "www-authenticate": "Bearer" });
    const body = new RequestBody(request, maxUploadBytes);
    return inAskedFork({ ...call, fs, body, offered: { forks: options.forks }, backups: options.backups })
      .then(route)
      .finally(() => body.discardRest());
  }

  return async (request) => {
    const url = new URL(request.url);
    if (!`${url.pathname}/`.startsWith(`${basePath}/`)) return null;
    const response = refuseCrossSite(request, allowedOrigins) ?? (await handle(request, url).catch(answerRefusal));
    if (request.method !== "HEAD" || !response.body) return response;
    await response.body.cancel();
    return new Response(null, response);
  };
}
