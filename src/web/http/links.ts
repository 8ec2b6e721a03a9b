import { toHex } from "../../fs/bytes.ts";
import type { DownloadLinks, KeyValueStore, Link, WorkspaceView } from "../../fs/capabilities.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { dirname, normalizePath, rebase } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { pathToUrl } from "./request-path.ts";

export const DEFAULT_BASE_PATH = "/workspace/v1";

type Kind = "links" | "preview";

/** What a token opens: one entry, for as long as it is the same entry in the same place. */
interface Grant {
  id: string;
  path: string;
}

/** A token starts with its expiry, so the keys alone show which have run out. */
const TOKEN = /^([0-9a-f]{12})[0-9a-f]{40}$/;

function expiryOf(token: string): number {
  return Number.parseInt(TOKEN.exec(token)?.[1] ?? "0", 16);
}

export interface LinkOptions {
  /** Where the routes are served, for the `url` of each link; `/workspace/v1` if not given. */
  baseUrl?: string;
  now?: () => number;
}

/** Tokens that open a file or a folder without credentials. They live in the workspace's `state`. */
export class Links implements DownloadLinks {
  readonly #workspace: WorkspaceView & { state: KeyValueStore };
  readonly #options: Required<LinkOptions>;
  readonly #fs: WorkspaceFs;

  constructor(workspace: WorkspaceView & { state: KeyValueStore }, options: LinkOptions, fs: WorkspaceFs = workspace) {
    this.#workspace = workspace;
    this.#options = {
      baseUrl: (options.baseUrl ?? DEFAULT_BASE_PATH).replace(/\/$/, ""),
      now: options.now ?? (() => Date.now()),
    };
    this.#fs = fs;
  }

  /** The links to the files that a view can see, under its names for them. */
  within(view: WorkspaceFs, baseUrl = this.#options.baseUrl): Links {
    return new Links(this.#workspace, { ...this.#options, baseUrl }, view);
  }

  async create(path: string, options?: { ttlMs?: number }): Promise<Link> {
    const ttlMs = options?.ttlMs ?? LIMITS.linkMs;
    if (!Number.isSafeInteger(ttlMs) || ttlMs < 1 || ttlMs > LIMITS.linkMsAtMost) {
      throw invalid(`ttlMs must be a whole number from 1 to ${LIMITS.linkMsAtMost}`);
    }
    return this.#describe(await this.#grant("links", path, ttlMs), normalizePath(path));
  }

  async list(): Promise<Link[]> {
    const links: Link[] = [];
    for (const token of await this.#liveTokens("links")) {
      const path = await this.#visiblePath(token);
      if (path !== null) links.push(this.#describe(token, path));
    }
    return links;
  }

  async revoke(id: string): Promise<boolean> {
    if (!TOKEN.test(id) || (this.#fs !== this.#workspace && (await this.#visiblePath(id)) === null)) return false;
    return this.#workspace.state.delete(`links:${id}`);
  }

  /** A short-lived URL for a page, under which the files of its folder load too. */
  async preview(page: string): Promise<{ url: string; expiresAt: number }> {
    const path = await this.#fs.realpath(page);
    const token = await this.#grant("preview", dirname(path), LIMITS.previewMs);
    return {
      url: `${this.#options.baseUrl}/preview/${token}/${pathToUrl(rebase(path, dirname(path), "/"))}`,
      expiresAt: expiryOf(token),
    };
  }

  /** @internal What a token opens. Unknown, expired and revoked look alike. */
  async open(kind: Kind, token: string): Promise<{ fs: WorkspaceFs; path: string }> {
    const workspace = this.#workspace;
    const grant = expiryOf(token) > this.#options.now() ? await workspace.state.get<Grant>(`${kind}:${token}`) : null;
    if (!grant || (await workspace.pathOf(grant.id)) !== grant.path) {
      throw new WorkspaceError("ENOENT", "", { reason: "no such link", hint: "It may have expired or been revoked." });
    }
    const root = kind === "preview" ? grant.path : dirname(grant.path);
    return { fs: workspace.view({ root, readonly: true }), path: rebase(grant.path, root, "/") };
  }

  async #grant(kind: Kind, asked: string, ttlMs: number): Promise<string> {
    const info = await this.#fs.stat(asked);
    if (!info) throw new WorkspaceError("ENOENT", normalizePath(asked));
    if (kind === "links" && info.type === "directory")
      throw new WorkspaceError("EISDIR", info.path, { hint: "Zip it first." });
    const path = await this.#workspace.pathOf(info.id);
    if (path === null)
      throw new WorkspaceError("ENOTSUP", info.path, { reason: "links serve only their own workspace and its views" });
    if ((await this.#liveTokens(kind, true)).length >= LIMITS.links)
      throw tooLarge("", "the number of links", LIMITS.links, "at once");
    const expiry = (this.#options.now() + ttlMs).toString(16).padStart(12, "0");
    const token = expiry + toHex(crypto.getRandomValues(new Uint8Array(20)));
    await this.#workspace.state.set(`${kind}:${token}`, { id: info.id, path } satisfies Grant);
    return token;
  }

  async #liveTokens(kind: Kind, prune = false): Promise<string[]> {
    const { state } = this.#workspace;
    const tokens = (await state.keys(`${kind}:`))
      .map((key) => key.slice(kind.length + 1))
      .filter((token) => TOKEN.test(token));
    const now = this.#options.now();
    for (const token of prune ? tokens : []) if (expiryOf(token) <= now) await state.delete(`${kind}:${token}`);
    return tokens.filter((token) => expiryOf(token) > now);
  }

  async #visiblePath(token: string): Promise<string | null> {
    const grant = await this.#workspace.state.get<Grant>(`links:${token}`);
    return grant && this.#fs.pathOf(grant.id);
  }

  #describe(token: string, path: string): Link {
    return { id: token, path, url: `${this.#options.baseUrl}/links/${token}`, expiresAt: expiryOf(token) };
  }
}

/** Download links and page previews for a workspace. Pass them to `createFileRoutes` to serve them. */
export function createLinks(workspace: WorkspaceView & { state: KeyValueStore }, options: LinkOptions = {}): Links {
  return new Links(workspace, options);
}
