import { type Leaf, leavesOf, tables } from "../../compose/mount/leaves.ts";
import type { DownloadLinks, Extras, KeyValueStore, Link, WorkspaceView } from "../../fs/capabilities.ts";
import { confinements } from "../../fs/confinement.ts";
import { hasCode, invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { basename, compareText, dirname, isWithin, normalizePath, rebase } from "../../fs/paths.ts";
import type { ChangeFeed, WorkspaceFs } from "../../fs/types.ts";
import { origins } from "../../platform/diagnostics.ts";
import { digest, expiryOf, type Grant, isAt, type Kind, nowhere, rootIn } from "./grant.ts";
import { GrantTable } from "./grant-table.ts";

export const DEFAULT_BASE_PATH = "/workspace/v1";

/** A part of the caller's tree that a token can serve. */
interface Servable extends Leaf {
  /** Where its root is in the workspace; `null` if it is not made yet, or lies above the workspace's own. */
  root: string | null;
}

function notOwnWorkspace(path: string): WorkspaceError {
  return new WorkspaceError("ENOTSUP", path, { reason: "links serve only their own workspace and its views" });
}

/** Refuses a handle that has the ids of the live files, but not the lasting right to them that a token is. */
async function assertMayGrant(fs: WorkspaceFs & Partial<ChangeFeed & Extras>): Promise<void> {
  // The parts of a mount are judged one by one.
  if (tables.has(fs) || confinements.has(fs)) return;
  // A snapshot has no change feed. A remote handle has each method, whatever is behind it, so it must be called.
  if (!fs.changes) throw notOwnWorkspace("");
  await fs.changes();
  try {
    if (!fs.ownership) return;
    await fs.ownership.members("/");
  } catch (error) {
    if (hasCode(error, "ENOTSUP")) return;
    throw error;
  }
  const hint = "Copy the file to a workspace of your own, and share it from there.";
  throw new WorkspaceError("ENOTSUP", "", { reason: "a link to a group's file would outlast membership", hint });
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
  readonly #grants: GrantTable;

  /** @internal */
  constructor(workspace: WorkspaceView & { state: KeyValueStore }, options: LinkOptions, fs: WorkspaceFs = workspace) {
    this.#workspace = workspace;
    this.#options = {
      baseUrl: (options.baseUrl ?? DEFAULT_BASE_PATH).replace(/\/$/, ""),
      now: options.now ?? (() => Date.now()),
    };
    this.#fs = fs;
    this.#grants = new GrantTable(workspace, this.#options.now);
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
    await assertMayGrant(this.#fs);
    const links = new Map<string, Link>();
    for (const part of await this.#servable()) {
      for await (const token of this.#tokensIn(part)) {
        const target = !links.has(token) && (await this.#grants.open("links", token));
        const path = target && (await this.#nameIn(part, target));
        if (path) links.set(token, this.#describe(token, path));
        if (expiryOf(token) <= this.#options.now()) await this.#grants.remove("links", token);
      }
    }
    return [...links.values()].sort((a, b) => compareText(a.id, b.id));
  }

  async revoke(id: string): Promise<boolean> {
    await assertMayGrant(this.#fs);
    const grant = await this.#grants.get("links", id);
    if (!grant) return false;
    let mayRevoke = this.#fs === this.#workspace;
    for (const part of await this.#servable()) mayRevoke ||= (await this.#nameIn(part, grant)) !== null;
    return mayRevoke && this.#grants.remove("links", id);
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
    const grant = await this.#grants.open(kind, token);
    if (!grant) {
      throw new WorkspaceError("ENOENT", "", { reason: "no such link", hint: "It may have expired or been revoked." });
    }
    const root = kind === "preview" ? grant.path : dirname(grant.path);
    return { fs: this.#workspace.view({ root, readonly: true }), path: rebase(grant.path, root, "/") };
  }

  /** The real path of a file that the caller can read. */
  async #file(path: string, hintIfDirectory: string): Promise<string> {
    await assertMayGrant(this.#fs);
    const info = await this.#fs.stat(path);
    if (!info) throw new WorkspaceError("ENOENT", normalizePath(path));
    if (info.type === "directory") throw new WorkspaceError("EISDIR", info.path, { hint: hintIfDirectory });
    return this.#fs.realpath(path);
  }

  /** Of a mount, these are the live views of this workspace. */
  async #servable(): Promise<Servable[]> {
    const origin = origins.get(this.#workspace);
    const isOwnView = (fs: WorkspaceFs) => confinements.has(fs) && origins.get(fs) === origin;
    const leaves = leavesOf(this.#fs).filter(({ fs }) => fs === this.#fs || isOwnView(fs));
    return Promise.all(leaves.map(async (leaf) => ({ ...leaf, root: await rootIn(this.#workspace, leaf.fs) })));
  }

  async *#tokensIn({ fs, root }: Servable): AsyncGenerator<string> {
    if (root !== null) yield* this.#grants.below(root);
    else if ((await fs.readDir("/", { limit: 1 }).catch(nowhere))?.length) yield* this.#grants.below("/");
  }

  /** The caller's name for an entry, if they can see it in this part. `path` is where it probably is in the workspace. */
  async #nameIn({ root, point, idPrefix }: Servable, { id, path }: Grant): Promise<string | null> {
    const likely = root !== null && isWithin(path, root) && rebase(path, root, point);
    if (likely && (await isAt(this.#fs, likely, idPrefix + id))) return likely;
    return this.#fs.pathOf(idPrefix + id).catch(nowhere);
  }

  /** `asked` passes through no symlink. */
  async #grant(kind: Kind, asked: string, ttlMs: number): Promise<string> {
    const info = await this.#fs.stat(asked);
    if (!info) throw new WorkspaceError("ENOENT", asked);
    const part = (await this.#servable()).find(({ idPrefix }) => info.id.startsWith(idPrefix));
    if (!part) throw notOwnWorkspace(asked);
    const id = info.id.slice(part.idPrefix.length);
    const root = part.root ?? "/";
    const likely = rebase(asked, part.point, root);
    const path = (await isAt(this.#workspace, likely, id)) ? likely : await this.#workspace.pathOf(id);
    if (path === null) throw notOwnWorkspace(asked);

    const { roots = [root], actor } = confinements.get(part.fs) ?? {};
    const owner = digest(JSON.stringify([roots, actor]));
    return this.#grants.add(kind, { id, path, owner, via: this.#symlinkedRoots(part) }, root, ttlMs);
  }

  /** See `Grant.via`. */
  #symlinkedRoots({ fs, root }: Servable): readonly string[] | undefined {
    const [outer, all] = [confinements.get(this.#workspace)?.roots, confinements.get(fs)?.roots];
    if (!outer || !all || outer.some((each, i) => each !== all[i])) return undefined;
    const roots = all.slice(outer.length);
    return (roots.join("") || "/") === root ? undefined : roots;
  }

  #describe(token: string, path: string): Link {
    return { id: token, path, url: `${this.#options.baseUrl}/links/${token}`, expiresAt: expiryOf(token) };
  }
}

/** Download links and page previews for a workspace. Pass them to `createFileRoutes` to serve them. */
export function createLinks(workspace: WorkspaceView & { state: KeyValueStore }, options: LinkOptions = {}): Links {
  new GrantTable(workspace, options.now ?? (() => Date.now())).joinCleanUp();
  return new Links(workspace, options);
}
