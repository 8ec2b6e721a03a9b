import { dirname, normalizePath } from "../../fs/paths.ts";
import type { ChangeEvent, FileInfo } from "../../fs/types.ts";
import { RemoteFs } from "../../rpc/remote-fs.ts";
import { applyChanges, fillListings, type Listings, type MirrorSource } from "./listings.ts";
import { isAddress, keepConnected, type SocketAddress } from "./socket.ts";

const POLL_MS = 30_000;
const FIRST_RETRY_MS = 250;
const NOTHING: readonly FileInfo[] = Object.freeze([]);

/** A `WebSocket`, an `AgentClient`, or anything else with their events. */
export interface MirrorSocket {
  addEventListener(type: "message" | "open", listener: (event: object) => void): void;
  removeEventListener(type: "message" | "open", listener: (event: object) => void): void;
}

export interface MirrorOptions {
  /** Given a URL, or a function that gives one, the mirror connects by itself, and again whenever the socket closes. */
  socket?: MirrorSocket | SocketAddress;
  /** Hold only the directories that are followed, not the whole tree. */
  lazy?: boolean;
  /** How often to look for changes whose message was lost; 30 s if not given, and never with 0. */
  pollMs?: number;
}

/** An Agent's socket carries other messages too. */
function isChange(message: unknown): boolean {
  try {
    const { type, rev } = typeof message === "string" ? JSON.parse(message) : message;
    return typeof rev === "number" && ["create", "update", "delete", "workspace:changes"].includes(type);
  } catch {
    return false;
  }
}

/**
 * A live copy of a workspace's listings. A message only says that it is time to read the change feed, which is the
 * truth; so messages may be lost, repeated or reordered, and the mirror still converges.
 */
export class Mirror {
  readonly #source: MirrorSource;
  readonly #options: MirrorOptions;
  readonly #followers = new Map<string, number>();
  readonly #listeners = new Set<(changes: readonly ChangeEvent[]) => void>();
  readonly #detachers = new Set<() => void>();
  #listings: Listings = new Map();
  #cursor: string | undefined;
  #running: Promise<void> = Promise.resolve();
  #queued: Promise<void> | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #failures = 0;
  #error: Error | undefined;
  #isConnected = false;
  #isClosed = false;

  /** @internal */
  constructor(source: MirrorSource, options: MirrorOptions = {}) {
    this.#source = source instanceof RemoteFs ? source.forOneCaller() : source;
    this.#options = options;
    const { socket } = options;
    if (isAddress(socket)) this.#connect(socket);
    else if (socket) this.attach(socket);
    if (options.lazy) this.#wake();
    else this.follow("/");
  }

  /** Why the last attempt to catch up failed, while it is being retried. */
  get error(): Error | undefined {
    return this.#error;
  }

  /** Whether the socket that the mirror keeps connected is open. Listeners are called when this changes. */
  get isConnected(): boolean {
    return this.#isConnected;
  }

  /** In the order of `readDir`; `undefined` until loaded. The same array for as long as nothing in it changes. */
  list(dir = "/"): readonly FileInfo[] | undefined {
    const path = normalizePath(dir);
    const held = this.#listings.get(path);
    if (held || path === "/") return held;
    // A listing further up may show that there is nothing to load.
    const info = this.stat(path);
    return info === null || info?.type === "file" ? NOTHING : undefined;
  }

  /** `null` if missing; `undefined` until its directory is loaded, and for the root, which is in none. */
  stat(path: string): FileInfo | null | undefined {
    const wanted = normalizePath(path);
    const siblings = wanted === "/" ? undefined : this.list(dirname(wanted));
    return siblings && (siblings.find((info) => info.path === wanted) ?? null);
  }

  /** Keeps a directory loaded until the returned function is called. */
  follow(dir: string): () => void {
    const path = normalizePath(dir);
    const change = (by: number) => {
      const followers = (this.#followers.get(path) ?? 0) + by;
      if (followers > 0) this.#followers.set(path, followers);
      else this.#followers.delete(path);
    };
    change(1);
    // Even a listing that is held may be let go by a round that is under way.
    this.#wake();
    let isFollowing = true;
    return () => {
      if (isFollowing) change(-1);
      isFollowing = false;
    };
  }

  /** Calls `listener` after each catch-up, with the changes that it read. Returns the function that unsubscribes. */
  subscribe(listener: (changes: readonly ChangeEvent[]) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** Takes one message, as text or parsed. Those that are not about changes are ignored. */
  receive(message: unknown): void {
    if (isChange(message)) this.#wake();
  }

  /** Takes a socket's messages, and catches up whenever it connects. Returns the function that detaches it. */
  attach(socket: MirrorSocket): () => void {
    const onMessage = (event: object) => this.receive("data" in event && event.data);
    const onOpen = () => this.#wake();
    const detach = () => {
      socket.removeEventListener("message", onMessage);
      socket.removeEventListener("open", onOpen);
      this.#detachers.delete(detach);
    };
    socket.addEventListener("message", onMessage);
    socket.addEventListener("open", onOpen);
    this.#detachers.add(detach);
    this.#wake();
    return detach;
  }

  /** Resolves once the mirror shows every change made before the call. Calls that overlap share one round. */
  sync(): Promise<void> {
    this.#queued ??= this.#running.then(() => {
      this.#queued = undefined;
      const round = this.#isClosed ? Promise.resolve() : this.#round();
      this.#running = round.catch(() => {});
      return round;
    });
    return this.#queued;
  }

  close(): void {
    this.#isClosed = true;
    this.#isConnected = false;
    clearTimeout(this.#timer);
    for (const detach of this.#detachers) detach();
    this.#listeners.clear();
  }

  #connect(address: SocketAddress): void {
    const onState = (isOpen: boolean) => {
      this.#isConnected = isOpen;
      this.#notify([]);
      if (isOpen) this.#wake();
    };
    this.#detachers.add(keepConnected(address, onState, (message) => this.receive(message)));
  }

  #wake(): void {
    // A failure is kept in `error`, and retried.
    this.sync().catch(() => {});
  }

  async #round(): Promise<void> {
    clearTimeout(this.#timer);
    const changes: ChangeEvent[] = [];
    try {
      await this.#catchUp(changes);
      this.#failures = 0;
      this.#error = undefined;
    } catch (error) {
      this.#failures++;
      this.#error = error instanceof Error ? error : new Error(String(error));
      changes.length = 0;
      throw error;
    } finally {
      const retryMs = Math.min(POLL_MS, FIRST_RETRY_MS * 2 ** (this.#failures - 1));
      const waitMs = this.#failures > 0 ? retryMs : (this.#options.pollMs ?? POLL_MS);
      if (waitMs > 0 && !this.#isClosed) this.#timer = setTimeout(() => this.#wake(), waitMs);
      this.#notify(changes);
    }
  }

  #notify(changes: readonly ChangeEvent[]): void {
    for (const listener of [...this.#listeners]) {
      try {
        listener(changes);
      } catch (error) {
        // The others must still hear, and no caller is there to take the error.
        console.error(error);
      }
    }
  }

  /** Works on a copy, so a failure changes nothing. The cursor is read first: what happens later is in the next round. */
  async #catchUp(changes: ChangeEvent[]): Promise<void> {
    const listings = new Map(this.#listings);
    let [cursor, more] = [this.#cursor, true];
    while (more) {
      const page = await this.#source.changes({ since: cursor });
      if (page.reset) listings.clear();
      for (const change of page.changes) changes.push(change);
      ({ cursor, more } = page);
    }
    await applyChanges(this.#source, listings, changes);
    await fillListings(this.#source, listings, this.#followers.keys(), !this.#options.lazy);
    [this.#listings, this.#cursor] = [listings, cursor];
  }
}

/**
 * @example
 * const mirror = createMirror(createClient({ url: "/workspace/v1" }), { socket: "/socket" });
 * mirror.subscribe(() => render(mirror.list("/")));
 */
export function createMirror(source: MirrorSource, options?: MirrorOptions): Mirror {
  return new Mirror(source, options);
}
