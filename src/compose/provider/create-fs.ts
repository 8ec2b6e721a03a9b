import { assertMessage, assertPage, assertRange, checkOp, isOpList, pathOfOp } from "../../fs/arguments.ts";
import { clampRange } from "../../fs/bytes.ts";
import { atPath, invalid, WorkspaceError } from "../../fs/errors.ts";
import { byTypeThenName, pageOf } from "../../fs/listing.ts";
import { basename, childPath, normalizePath } from "../../fs/paths.ts";
import { cancelUnread, chunksOf, streamOf } from "../../fs/streams.ts";
import type {
  BatchOp,
  BatchOps,
  BatchOptions,
  BatchResult,
  ByteRange,
  Content,
  FileInfo,
  GlobOptions,
  ListOptions,
  SearchOptions,
  SearchResult,
  WorkspaceFs,
  WorkspaceInfo,
} from "../../fs/types.ts";
import { checksumOf } from "../checksum.ts";
import { DerivedFs } from "../derived-fs.ts";
import { walk } from "../tree-copy.ts";
import { Steps } from "./steps.ts";
import { ProviderTree, providerError } from "./tree.ts";
import type { Provider } from "./types.ts";

/** Runs `call` on the normalised path, and gives its failure the one shape. */
async function on<T>(path: string, call: (path: string) => Promise<T>): Promise<T> {
  const normalized = normalizePath(path);
  return call(normalized).catch((error) => Promise.reject(providerError(error, normalized)));
}

/** Copies of the bytes asked for, so that the provider's buffers stay its own. */
async function* cut(content: Content, path: string, { offset = 0, length = Number.POSITIVE_INFINITY }: ByteRange) {
  let at = 0;
  try {
    for await (const chunk of chunksOf(content)) {
      yield chunk.slice(Math.max(offset - at, 0), offset + length - at);
      at += chunk.length;
      if (at >= offset + length) return;
    }
  } catch (error) {
    throw atPath(providerError(error, path), path);
  }
}

async function* checked(ops: AsyncIterable<BatchOp>): AsyncGenerator<BatchOp> {
  for await (const op of ops) yield checkOp(op);
}

class ProvidedFs extends DerivedFs {
  readonly #provider: Provider;
  readonly #tree: ProviderTree;
  readonly #writer: Pick<Provider, "batch">;

  constructor(provider: Provider) {
    super();
    this.#provider = provider;
    this.#tree = new ProviderTree(provider);
    this.#writer = provider.write && !provider.batch ? new Steps(this.#tree, this) : provider;
  }

  stat(path: string): Promise<FileInfo | null> {
    return this.#info(path, true);
  }

  lstat(path: string): Promise<FileInfo | null> {
    return this.#info(path, false);
  }

  readDir(dir = "/", options?: ListOptions): Promise<FileInfo[]> {
    return on(dir, async (path) => {
      assertPage(options);
      const found = await this.#tree.find(path, true);
      if (!found) return [];
      if (found.type !== "directory") throw new WorkspaceError("ENOTDIR", path);
      const page = pageOf((await this.#tree.children(found.path)).sort(byTypeThenName), options);
      return page.map((info) => ({ ...info, path: childPath(path, info.name) }));
    });
  }

  readFileStream(path: string, range?: ByteRange): Promise<ReadableStream<Uint8Array> | null> {
    return on(path, async (path) => {
      assertRange(range);
      const file = await this.#tree.find(path, true);
      if (!file) return null;
      if (file.type === "directory") throw new WorkspaceError("EISDIR", path);
      const { start, end } = clampRange(file.size, range);
      const ranged = this.#provider.readRange && end - start < file.size;
      if (ranged && start === end) return streamOf([]);
      const content = await (ranged
        ? this.#provider.readRange?.(file.path, start, end - start)
        : this.#provider.read(file.path));
      if (content === null || content === undefined) return null;
      return streamOf(cut(content, path, ranged ? {} : (range ?? {})), () => cancelUnread(content));
    });
  }

  override readFileBytes(path: string, range?: ByteRange): Promise<Uint8Array | null> {
    return on(path, async (path) => {
      assertRange(range);
      return this.#provider.readFileBytes?.(path, range) ?? super.readFileBytes(path, range);
    });
  }

  realpath(path: string): Promise<string> {
    return on(path, async (path) => {
      const real = await (this.#provider.realpath?.(path) ?? this.#tree.find(path, true).then((info) => info?.path));
      if (real === undefined) throw new WorkspaceError("ENOENT", path);
      return real;
    });
  }

  checksum(path: string): Promise<string> {
    return on(path, async (path) => this.#provider.checksum?.(path) ?? checksumOf(this, path));
  }

  override glob(pattern: string, options?: GlobOptions): Promise<FileInfo[]> {
    return on("/", async () => this.#provider.glob?.(pattern, options) ?? super.glob(pattern, options));
  }

  override search(query: string, options?: SearchOptions): Promise<SearchResult> {
    return on(options?.path ?? "/", async (path) => {
      return this.#provider.search?.(query, { ...options, path }) ?? super.search(query, options);
    });
  }

  pathOf(id: string): Promise<string | null> {
    return on("/", async () => {
      if (this.#provider.pathOf) return this.#provider.pathOf(id);
      for await (const info of this.#everything()) if (info.id === id) return info.path;
      return null;
    });
  }

  getWorkspaceInfo(): Promise<WorkspaceInfo> {
    return on("/", async () => {
      if (this.#provider.getWorkspaceInfo) return this.#provider.getWorkspaceInfo();
      const totals = { fileCount: 0, directoryCount: 0, symlinkCount: 0, totalBytes: 0, r2FileCount: 0 };
      for await (const { type, size } of this.#everything()) {
        totals[`${type}Count`]++;
        totals.totalBytes += size;
      }
      return totals;
    });
  }

  async batch(ops: BatchOps, options?: BatchOptions): Promise<BatchResult> {
    let path = "";
    try {
      assertMessage(options?.message);
      const ready = isOpList(ops) ? ops.map(checkOp) : checked(ops);
      if (Array.isArray(ready) && ready[0]) path = pathOfOp(ready[0]);
      if (!this.#writer.batch) throw new WorkspaceError("EROFS", path);
      return await this.#writer.batch(ready, options);
    } catch (error) {
      for (const op of Array.isArray(ops) ? ops : []) cancelUnread(op?.content);
      throw providerError(error, path);
    }
  }

  #info(path: string, follow: boolean): Promise<FileInfo | null> {
    return on(path, async (path) => {
      const info = await this.#tree.find(path, follow);
      return info && { ...info, path, name: basename(path) };
    });
  }

  async *#everything(): AsyncGenerator<FileInfo> {
    const root = await this.lstat("/");
    if (root) yield* walk(this, root);
  }
}

/**
 * A whole `WorkspaceFs` from a few primitives: read-only from `lstat`, `list` and `read`, and writable with `batch`
 * or with `write`, `mkdir` and `remove`.
 *
 * @example
 * const fs = createFs({
 *   lstat: (path) => (path === "/hello.txt" ? { type: "file", size: 5 } : null),
 *   list: () => [{ name: "hello.txt", type: "file", size: 5 }],
 *   read: () => "hello",
 * });
 */
export function createFs(provider: Provider): WorkspaceFs {
  const needed = ["lstat", "list", "read", ...(provider?.write ? (["mkdir", "remove"] as const) : [])] as const;
  const missing = needed.filter((name) => typeof provider?.[name] !== "function");
  if (missing.length > 0) throw invalid(`the provider lacks ${missing.join(", ")}`);
  return new ProvidedFs(provider);
}
