import { ShorthandFs } from "../compose/shorthand-fs.ts";
import { pathOfOp } from "../fs/arguments.ts";
import type { FileHistory, Locks, Ownership, Trash } from "../fs/capabilities.ts";
import { toWorkspaceError } from "../fs/errors.ts";
import type { ForkRef, Forks } from "../fs/forks.ts";
import { supportShadows } from "../fs/shadows.ts";
import { cancelUnread } from "../fs/streams.ts";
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
import type { RequestControl } from "./bundles.ts";
import { IN_FORK, isQuick, QUICK_READS, type RemoteCall } from "./calls.ts";
import type { Connection, Outcome } from "./connection.ts";
import { detachContents } from "./forks.ts";
import { jsonPart, part } from "./frames.ts";
import { type DownloadEntry, download } from "./transfer/download.ts";
import type { TransferOptions } from "./transfer/tally.ts";
import { type UploadEntry, type UploadOptions, type UploadResult, upload } from "./transfer/upload.ts";

/** As `workspace.forks`, but the filesystems that it gives are remote too. */
export interface RemoteForks extends Omit<Forks, "create" | "open" | "base"> {
  create(name: string, options?: { from?: string }): Promise<RemoteFs>;
  open(name: string): Promise<RemoteFs>;
  base(name: string): Promise<RemoteFs>;
}

/** A `WorkspaceFs` in another object or on a server. Each call runs beside the data, in one round trip. */
export class RemoteFs extends ShorthandFs {
  readonly #connection: Connection;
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
      return this.#connection.call("forks.merge", false, async function* () {
        yield* jsonPart(header);
        for (const content of contents) yield* part([content]);
      });
    },
    discard: (name, options) => this.#call("forks.discard", name, options),
    delete: (name) => this.#call("forks.delete", name),
  };

  /** @internal */
  constructor(connection: Connection, shadows?: readonly string[], fork?: ForkRef) {
    super();
    this.#connection = connection;
    this.#shadows = shadows?.length ? shadows : undefined;
    this.#fork = fork;
    supportShadows(this, ({ points }) => new RemoteFs(connection, points, fork));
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

  glob(pattern: string, options?: GlobOptions): Promise<FileInfo[]> {
    return this.#call("glob", pattern, options);
  }

  search(query: string, options?: SearchOptions): Promise<SearchResult> {
    return this.#call("search", query, options);
  }

  diff(a: string, b: string): Promise<string> {
    return this.#call("diff", a, b);
  }

  diffContent(path: string, text: string): Promise<string> {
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
      return await this.#connection.call("batch", Array.isArray(ops) && ops.every(isQuick), async function* () {
        yield* jsonPart({ ...header, isList });
        yield* encodeOps(ops);
      });
    } catch (error) {
      for (const op of Array.isArray(given) ? given : []) cancelUnread(op?.content);
      throw toWorkspaceError(error, path);
    }
  }

  /** Writes files, directories and symlinks, many small ones a request. One that fails does not stop the others. */
  upload(
    entries: Iterable<UploadEntry> | AsyncIterable<UploadEntry>,
    options: UploadOptions = {},
  ): Promise<UploadResult> {
    return upload((onSent) => this.forOneCaller({ signal: options.signal, onSent }), entries, options);
  }

  /** Reads many files a request. A path stands for all that is at or below it, and a `FileInfo` for that entry alone. */
  download(
    sources: string | Iterable<string | FileInfo>,
    options: TransferOptions = {},
  ): AsyncGenerator<DownloadEntry> {
    return download(this.forOneCaller({ signal: options.signal }), sources, options);
  }

  /** @internal Makes one kind of read for each of the files, many a request, and gives the outcomes in order. */
  readEach<T>(call: "checksum" | "readFileStream", files: readonly FileInfo[]): AsyncGenerator<Outcome<T>> {
    const reads = files.map(({ path, size }) => ({ header: this.#header(call, [path]), size }));
    return this.#connection.readEach(call, reads);
  }

  /** @internal See `listBelow`. */
  listBelow(dirs: readonly string[]): Promise<[dir: string, entries: FileInfo[]][]> {
    return this.#call("listBelow", dirs);
  }

  /** @internal The same filesystem, for a transfer or a mirror. Its calls share requests with each other, and no others. */
  forOneCaller(control: RequestControl = {}): RemoteFs {
    return new RemoteFs(this.#connection.forOneCaller(control), this.#shadows, this.#fork);
  }

  #call<T>(call: RemoteCall, ...args: unknown[]): Promise<T> {
    // JSON would turn a trailing `undefined` into `null`.
    const sent = args.slice(0, args.findLastIndex((arg) => arg !== undefined) + 1);
    return this.#connection.call(call, QUICK_READS.includes(call), () => jsonPart(this.#header(call, sent)));
  }

  #header(call: RemoteCall, args: unknown[]): object {
    return { call: this.#fork ? IN_FORK + call : call, args, shadows: this.#shadows, fork: this.#fork };
  }

  async #openFork(call: RemoteCall, ...args: unknown[]): Promise<RemoteFs> {
    return new RemoteFs(this.#connection, undefined, await this.#call<ForkRef>(call, ...args));
  }
}
