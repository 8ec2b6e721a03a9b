import type { DownloadLinks } from "../../fs/capabilities.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { normalizePath } from "../../fs/paths.ts";
import type { Transport } from "../../rpc/bundles.ts";
import { Connection, unreachable } from "../../rpc/connection.ts";
import { RemoteFs } from "../../rpc/remote-fs.ts";
import { type ClientOptions, send, sharesRequests } from "./send.ts";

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
    const transport: Transport = async (request, control) =>
      (await send(options, "POST", "call", request, control)).body ?? new Uint8Array();
    super(new Connection(transport, { sharesRequests: sharesRequests(options) }));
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
      throw error instanceof WorkspaceError ? error : unreachable(error, true);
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
