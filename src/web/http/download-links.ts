import { type Leaf, leavesOf, tables } from "../../compose/mount/leaves.ts";
import { toHex } from "../../fs/bytes.ts";
import type { DownloadLinks, KeyValueStore, Link, WorkspaceView } from "../../fs/capabilities.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { basename, dirname, isWithin, normalizePath, rebase } from "../../fs/paths.ts";
import type { ChangeFeed, WorkspaceFs } from "../../fs/types.ts";
import { origins } from "../../platform/diagnostics.ts";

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

function notOwnWorkspace(path: string): WorkspaceError {
  return new WorkspaceError("ENOTSUP", path, { reason: "links serve only their own workspace and its views" });
}

/** A snapshot has the ids of the live files, whose present content a token would open. It has no change feed. */
async function assertLive(fs: WorkspaceFs & Partial<ChangeFeed>): Promise<void> {
  if (!fs.changes) throw notOwnWorkspace("");
  // A remote handle has the method, whatever is behind it. The parts of a mount are judged one by one.
  if (!tables.has(fs)) await fs.changes();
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

  /** @internal */
  constructor(workspace: WorkspaceView & { state: KeyValueStore }, options: LinkOptions, fs: WorkspaceFs = workspace) {
    this.#workspace = workspace;
    this.#options = {
      baseUrl: (options.baseUrl ?? DEFAULT_BASE_PATH).replace(/\/$/, ""),
      now: options.now ?? (() => Date.now()),
    };
    this.#fs = fs;
  }

  /** The links to the files that a view, or a mount of views, can see, under its names for them. */
  within(view: WorkspaceFs, baseUrl = this.#options.baseUrl): Links {
    return new Links(this.#workspace, { ...this.#options, baseUrl }, view);
  }

  async create(path: string, options?: { ttlMs?: number }): Promise<Link> {
    const ttlMs = options?.ttlMs ?? LIMITS.downloadLinkMs;
    if (!Number.isSafeInteger(ttlMs) || ttlMs < 1 || ttlMs > LIMITS.downloadLinkMsAtMost) {
      throw invalid(`ttlMs must be a whole number from 1 to ${LIMITS.downloadLinkMsAtMost}`);
    }
    const file = await this.#file(path, "Zip it first.");
    return this.#describe(await this.#grant("links", file, ttlMs), file);
  }

  /** Those that work now. */
  async list(): Promise<Link[]> {
    await assertLive(this.#fs);
    const links: Link[] = [];
    for (const token of await this.#unexpired("links")) {
      const grant = await this.#working("links", token);
      const path = grant && (await this.#visiblePath(grant));
      if (path) links.push(this.#describe(token, path));
    }
    return links;
  }

  async revoke(id: string): Promise<boolean> {
    await assertLive(this.#fs);
    const { state } = this.#workspace;
    const grant = TOKEN.test(id) && (await state.get<Grant>(`links:${id}`));
    if (!grant) return false;
    const mayRevoke = this.#fs === this.#workspace || (await this.#visiblePath(grant)) !== null;
    return mayRevoke && state.delete(`links:${id}`);
  }

  /** A short-lived URL for a page, under which the files of its folder load too. */
  async preview(page: string): Promise<{ url: string; expiresAt: number }> {
    const path = await this.#file(page, "Name the page, such as its index.html.");
    const folder = dirname(path);
    // The token opens the stored folder, and so would show what such a mount hides.
    if (leavesOf(this.#fs).some(({ point }) => point !== folder && isWithin(point, folder))) {
      const hint = "Put the page in a folder of its own.";
      throw new WorkspaceError("ENOTSUP", folder, { reason: "a folder that holds a mount has no preview", hint });
    }
    const token = await this.#grant("preview", folder, LIMITS.previewMs);
    return {
      url: `${this.#options.baseUrl}/preview/${token}/${encodeURIComponent(basename(path))}`,
      expiresAt: expiryOf(token),
    };
  }

  /** @internal What a token opens. Unknown, expired and revoked look alike. */
  async open(kind: Kind, token: string): Promise<{ fs: WorkspaceFs; path: string }> {
    const grant = await this.#working(kind, token);
    if (!grant) {
      throw new WorkspaceError("ENOENT", "", { reason: "no such link", hint: "It may have expired or been revoked." });
    }
    const root = kind === "preview" ? grant.path : dirname(grant.path);
    return { fs: this.#workspace.view({ root, readonly: true }), path: rebase(grant.path, root, "/") };
  }

  /** The real path of a file that the caller can read. */
  async #file(path: string, hintIfDirectory: string): Promise<string> {
    await assertLive(this.#fs);
    const info = await this.#fs.stat(path);
    if (!info) throw new WorkspaceError("ENOENT", normalizePath(path));
    if (info.type === "directory") throw new WorkspaceError("EISDIR", info.path, { hint: hintIfDirectory });
    return this.#fs.realpath(path);
  }

  /** The parts of the caller's tree that a token can serve. Of a mount, those are the live views of this workspace. */
  #servable(): Leaf[] {
    const origin = origins.get(this.#workspace);
    const isOwnView = (fs: WorkspaceFs) => origin !== undefined && origins.get(fs) === origin && "changes" in fs;
    return leavesOf(this.#fs).filter(({ fs }) => fs === this.#fs || isOwnView(fs));
  }

  /** The caller's name for what a grant opens, if they can see it. */
  async #visiblePath({ id }: Grant): Promise<string | null> {
    for (const { idPrefix } of this.#servable()) {
      const path = await this.#fs.pathOf(idPrefix + id);
      if (path !== null) return path;
    }
    return null;
  }

  async #grant(kind: Kind, asked: string, ttlMs: number): Promise<string> {
    const info = await this.#fs.stat(asked);
    if (!info) throw new WorkspaceError("ENOENT", asked);
    const leaf = this.#servable().find(({ idPrefix }) => info.id.startsWith(idPrefix));
    if (!leaf) throw notOwnWorkspace(asked);
    const id = info.id.slice(leaf.idPrefix.length);
    const path = await this.#workspace.pathOf(id);
    if (path === null) throw notOwnWorkspace(asked);
    const tokens = await this.#unexpired(kind);
    if (tokens.length >= LIMITS.downloadLinks)
      throw tooLarge("", "the number of links", LIMITS.downloadLinks, "at once");
    const expiry = Math.floor(this.#options.now() + ttlMs);
    const token = expiry.toString(16).padStart(12, "0") + toHex(crypto.getRandomValues(new Uint8Array(20)));
    await this.#workspace.state.set(`${kind}:${token}`, { id, path } satisfies Grant);
    return token;
  }

  /** Deletes the others on the way. */
  async #unexpired(kind: Kind): Promise<string[]> {
    const { state } = this.#workspace;
    const now = this.#options.now();
    const tokens: string[] = [];
    for (const key of await state.keys(`${kind}:`)) {
      const token = key.slice(kind.length + 1);
      if (expiryOf(token) > now) tokens.push(token);
      else if (TOKEN.test(token)) await state.delete(key);
    }
    return tokens;
  }

  async #working(kind: Kind, token: string): Promise<Grant | null> {
    if (expiryOf(token) <= this.#options.now()) return null;
    const grant = await this.#workspace.state.get<Grant>(`${kind}:${token}`);
    return grant && (await this.#workspace.pathOf(grant.id)) === grant.path ? grant : null;
  }

  #describe(token: string, path: string): Link {
    return { id: token, path, url: `${this.#options.baseUrl}/links/${token}`, expiresAt: expiryOf(token) };
  }
}

/** Download links and page previews for a workspace. Pass them to `createFileRoutes` to serve them. */
export function createLinks(workspace: WorkspaceView & { state: KeyValueStore }, options: LinkOptions = {}): Links {
  return new Links(workspace, options);
}
