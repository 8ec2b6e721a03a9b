import type { DownloadLinks } from "../../fs/capabilities.ts";
import { errorFromJson, invalid, messageOf, WorkspaceError } from "../../fs/errors.ts";
import { normalizePath } from "../../fs/paths.ts";
import type { Message } from "../../rpc/frames.ts";
import { RemoteFs } from "../../rpc/remote-fs.ts";

type HeaderValues = Record<string, string> | Headers;

export interface ClientOptions {
  /** The routes' base path, as a URL. In a browser it may be relative. */
  url: string | URL;
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** A function is asked before each request, for a token that expires. */
  headers?: HeaderValues | (() => HeaderValues | Promise<HeaderValues>);
}

/** Browsers send a stream only over HTTP/2, and not all of them; they keep a large Blob on disk. */
const IS_BROWSER = typeof navigator !== "undefined" && navigator.userAgent.startsWith("Mozilla");

async function failureOf(response: Response): Promise<Error> {
  const body: unknown = await response.json().catch(() => undefined);
  if (typeof Object(body).error?.code === "string") return errorFromJson(Object(body).error);
  const { status } = response;
  const reason = `the server answered ${status}`;
  // A plain `Error` counts as a broken connection, after which a read is tried again.
  if (status >= 500 || status === 408 || status === 429) return new Error(reason);
  if (status === 413) return new WorkspaceError("EFBIG", "", { reason });
  if (status === 401 || status === 403) return new WorkspaceError("EACCES", "", { reason, hint: "Check the token." });
  return invalid(reason, "", "Check the URL.");
}

async function send(options: ClientOptions, method: string, route: string, body?: Message | string): Promise<Response> {
  const headers = new Headers(typeof options.headers === "function" ? await options.headers() : options.headers);
  const sent = body instanceof ReadableStream && IS_BROWSER ? await new Response(body).blob() : body;
  const init = { method, headers, body: sent, duplex: "half" };
  // Called bare, because a browser's own `fetch` refuses any other `this`.
  const request = options.fetch ?? fetch;
  const response = await request(`${String(options.url).replace(/\/+$/, "")}/${route}`, init).catch((cause) => {
    throw new Error(messageOf(cause?.cause ?? cause), { cause });
  });
  if (!response.ok) throw await failureOf(response);
  if (response.headers.get("content-type")?.startsWith("text/html")) {
    await response.body?.cancel();
    throw invalid("the server answered with a web page", "", "Check the URL, and that no sign-in page is in the way.");
  }
  return response;
}

/** A `WorkspaceFs` over the routes of `createFileRoutes`. */
export class Client extends RemoteFs {
  readonly #options: ClientOptions;

  readonly links: DownloadLinks = {
    create: async (path, options) =>
      this.#json("POST", "links", { path: normalizePath(path).slice(1), ttlMs: options?.ttlMs }),
    list: () => this.#json("GET", "links"),
    revoke: async (id) => (await this.#json<{ revoked: boolean }>("DELETE", `links/${encodeURIComponent(id)}`)).revoked,
  };

  /** @internal */
  constructor(options: ClientOptions) {
    if (!options?.url) throw invalid("url is required");
    super(async (request) => (await send(options, "POST", "call", request)).body ?? new Uint8Array());
    this.#options = options;
  }

  /** A short-lived URL at which a page loads in a sandbox, with the files of its folder. */
  async preview(path: string): Promise<{ url: string; expiresAt: number }> {
    return this.#json("POST", "preview", { path: normalizePath(path).slice(1) });
  }

  async #json<T>(method: string, route: string, body?: object): Promise<T> {
    try {
      return (await (await send(this.#options, method, route, body && JSON.stringify(body))).json()) as T;
    } catch (error) {
      throw error instanceof WorkspaceError ? error : errorFromJson(error);
    }
  }
}

/**
 * @example
 * const files = createClient({ url: "https://example.com/workspace/v1", headers: { authorization: `Bearer ${token}` } });
 */
export function createClient(options: ClientOptions): Client {
  return new Client(options);
}
