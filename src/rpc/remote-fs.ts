import { DerivedFs } from "../compose/derived-fs.ts";
import { pathOfOp } from "../fs/arguments.ts";
import type { FileHistory, Locks, Ownership, Trash } from "../fs/capabilities.ts";
import { messageOf, toWorkspaceError, WorkspaceError } from "../fs/errors.ts";
import type { ForkRef, Forks } from "../fs/forks.ts";
import { supportShadows } from "../fs/shadows.ts";
import { cancelUnread, chunksOf, collectBytes, streamOf } from "../fs/streams.ts";
import type {
  BatchOps,
  BatchOptions,
  BatchResult,
  ByteRange,
  ChangePage,
  FileInfo,
  GlobOptions,
  ListOptions,
  SearchOptions,
  SearchResult,
  WorkspaceInfo,
} from "../fs/types.ts";
import { encodeOps, prepareOps } from "./batch.ts";
import { IN_FORK, REMOTE_CALLS, type RemoteCall } from "./calls.ts";
import { detachContents } from "./forks.ts";
import { jsonPart, type Message, messageOfFrames, PartReader, part } from "./frames.ts";

const WAITS_MS = [0, 100, 500];

/** Takes a message to `answerCall` and brings back its answer. Rejects with a `WorkspaceError` only for a refusal. */
export type Transport = (request: Message) => Promise<Message>;

/** Marks the failure of the connection, as against a refusal that came over it. */
class Broken extends Error {}

function broken(cause: unknown): Error {
  return cause instanceof WorkspaceError ? cause : new Broken(messageOf(cause), { cause });
}

async function* received(message: Message): AsyncGenerator<Uint8Array> {
  try {
    yield* chunksOf(message);
  } catch (cause) {
    throw broken(cause);
  }
}

/** As `workspace.forks`, but the filesystems that it gives are remote too. */
export interface RemoteForks extends Omit<Forks, "create" | "open" | "base"> {
  create(name: string, options?: { from?: string }): Promise<RemoteFs>;
  open(name: string): Promise<RemoteFs>;
  base(name: string): Promise<RemoteFs>;
}

/** A `WorkspaceFs` in another object or on a server. Each call is one round trip, and runs beside the data. */
export class RemoteFs extends DerivedFs {
  readonly #transport: Transport;
  /** As a part of a mount, its shadows go with each call, since paths are resolved at the far end. */
  readonly #shadows: readonly string[] | undefined;
  /** The fork that each call is made in, in place of the filesystem at the far end. */
  readonly #fork: ForkRef | undefined;

  /** These, and `changes`, are `ENOTSUP` if the filesystem at the far end has none. */
  readonly locks: Locks = {
    acquire: (path, options) => this.#call("locks.acquire", path, options),
    release: (path, options) => this.#call("locks.release", path, options),
    list: () => this.#call("locks.list"),
  };
  readonly history: FileHistory = {
    list: (path) => this.#call("history.list", path),
    read: (path, version) => this.#call("history.read", path, version),
    revert: (path, version) => this.#call("history.revert", path, version),
    clear: (path) => this.#call("history.clear", path),
  };
  readonly trash: Trash = {
    list: (options) => this.#call("trash.list", options),
    restore: (id, options) => this.#call("trash.restore", id, options),
    empty: (options) => this.#call("trash.empty", options),
  };

  readonly ownership: Ownership = {
    get: (path) => this.#call("ownership.get", path),
    setMode: (path, mode) => this.#call("ownership.setMode", path, mode),
    transfer: (path, owner) => this.#call("ownership.transfer", path, owner),
    members: (path) => this.#call("ownership.members", path),
  };

  /** `ENOTSUP` unless the host offers them. */
  readonly forks: RemoteForks = {
    create: (name, options) => this.#openFork("forks.create", name, options),
    open: (name) => this.#openFork("forks.open", name),
    base: (name) => this.#openFork("forks.base", name),
    list: () => this.#call("forks.list"),
    diff: (name) => this.#call("forks.diff", name),
    merge: async (name, given) => {
      const [options, contents] = detachContents(given);
      const header = this.#header("forks.merge", [name, options ?? {}]);
      return this.#request("forks.merge", async function* () {
        yield* jsonPart(header);
        for (const content of contents) yield* part([content]);
      });
    },
    discard: (name, options) => this.#call("forks.discard", name, options),
    delete: (name) => this.#call("forks.delete", name),
  };

  /** @internal */
  constructor(transport: Transport, shadows?: readonly string[], fork?: ForkRef) {
    super();
    this.#transport = transport;
    this.#shadows = shadows?.length ? shadows : undefined;
    this.#fork = fork;
    supportShadows(this, ({ points }) => new RemoteFs(transport, points, fork));
  }

  stat(path: string): Promise<FileInfo | null> {
    return this.#call("stat", path);
  }

  lstat(path: string): Promise<FileInfo | null> {
    return this.#call("lstat", path);
  }

  readDir(dir = "/", options?: ListOptions): Promise<FileInfo[]> {
    return this.#call("readDir", dir, options);
  }

  override readFileBytes(path: string, range?: ByteRange): Promise<Uint8Array | null> {
    return this.#call("readFileBytes", path, range);
  }

  readFileStream(path: string, range?: ByteRange): Promise<ReadableStream<Uint8Array> | null> {
    return this.#call("readFileStream", path, range);
  }

  realpath(path: string): Promise<string> {
    return this.#call("realpath", path);
  }

  checksum(path: string): Promise<string> {
    return this.#call("checksum", path);
  }

  pathOf(id: string): Promise<string | null> {
    return this.#call("pathOf", id);
  }

  getWorkspaceInfo(): Promise<WorkspaceInfo> {
    return this.#call("getWorkspaceInfo");
  }

  override glob(pattern: string, options?: GlobOptions): Promise<FileInfo[]> {
    return this.#call("glob", pattern, options);
  }

  override search(query: string, options?: SearchOptions): Promise<SearchResult> {
    return this.#call("search", query, options);
  }

  override diff(a: string, b: string): Promise<string> {
    return this.#call("diff", a, b);
  }

  override diffContent(path: string, text: string): Promise<string> {
    return this.#call("diffContent", path, text);
  }

  changes(options?: { since?: string; limit?: number }): Promise<ChangePage> {
    return this.#call("changes", options);
  }

  async batch(given: BatchOps, options?: BatchOptions): Promise<BatchResult> {
    let path = "";
    const header = this.#header("batch", [options ?? {}]);
    try {
      const { ops, isList } = prepareOps(given);
      if (Array.isArray(ops) && ops[0]) path = pathOfOp(ops[0]);
      return await this.#request("batch", async function* () {
        yield* jsonPart({ ...header, isList });
        yield* encodeOps(ops);
      });
    } catch (error) {
      for (const op of Array.isArray(given) ? given : []) cancelUnread(op?.content);
      throw toWorkspaceError(error, path);
    }
  }

  #call<T>(call: RemoteCall, ...args: unknown[]): Promise<T> {
    // JSON would turn a trailing `undefined` into `null`.
    const sent = args.slice(0, args.findLastIndex((arg) => arg !== undefined) + 1);
    return this.#request(call, () => jsonPart(this.#header(call, sent)));
  }

  #header(call: RemoteCall, args: unknown[]): object {
    return { call: this.#fork ? IN_FORK + call : call, args, shadows: this.#shadows, fork: this.#fork };
  }

  async #openFork(call: RemoteCall, ...args: unknown[]): Promise<RemoteFs> {
    return new RemoteFs(this.#transport, undefined, await this.#call<ForkRef>(call, ...args));
  }

  /** A read is tried again if the connection breaks. A write is not: it may have been made. */
  async #request<T>(call: RemoteCall, frames: () => AsyncIterable<Uint8Array>): Promise<T> {
    for (let attempt = 0; ; attempt++) {
      try {
        return (await this.#exchange(await messageOfFrames(frames()), call === "readFileStream")) as T;
      } catch (error) {
        if (!(error instanceof Broken)) throw error;
        const isRead = REMOTE_CALLS[call] === "read";
        const wait = isRead && !Object(error.cause).overloaded ? WAITS_MS[attempt] : undefined;
        const hint = isRead
          ? "Try again."
          : "The change may have been made. Look before repeating it, or use ifVersion.";
        const reason = `cannot reach the workspace (${error.message})`;
        if (wait === undefined) throw new WorkspaceError("EIO", "", { reason, hint, cause: error.cause });
        await new Promise((resume) => setTimeout(resume, wait));
      }
    }
  }

  async #exchange(request: Message, streams: boolean): Promise<unknown> {
    const parts = new PartReader(
      received(await this.#transport(request).catch((cause) => Promise.reject(broken(cause)))),
    );
    async function* content() {
      try {
        yield* parts.part();
      } catch (error) {
        throw toWorkspaceError(error, "");
      } finally {
        parts.close();
      }
    }
    let isStreaming = false;
    try {
      const { value, hasBytes }: Record<string, unknown> = Object(await parts.json(true));
      isStreaming = streams && hasBytes === true;
      if (isStreaming) return streamOf(content(), () => parts.close());
      return hasBytes ? await collectBytes(parts.part(), "") : value;
    } finally {
      if (!isStreaming) parts.close();
    }
  }
}
