import { decodeUtf8, toBytes } from "../fs/bytes.ts";
import { hasCode, invalid, WorkspaceError } from "../fs/errors.ts";
import { byName, type EntryFilter } from "../fs/listing.ts";
import { normalizePath } from "../fs/paths.ts";
import { chunksOf, collectBytes } from "../fs/streams.ts";
import type {
  BatchOp,
  BatchOps,
  BatchOptions,
  BatchResult,
  ByteRange,
  Content,
  CopyOptions,
  FileInfo,
  GlobOptions,
  ListOptions,
  MkdirOptions,
  MoveOptions,
  RmOptions,
  SearchOptions,
  SearchResult,
  WorkspaceFs,
  WorkspaceInfo,
  WriteOptions,
} from "../fs/types.ts";
import { type DiffSide, unifiedDiff } from "../search/diff.ts";
import { glob } from "../search/glob.ts";
import { type Searchable, search } from "../search/search.ts";

/** The options of a batch whose result nobody reads, so that a filesystem need not work out its versions. */
export const NO_RESULT: BatchOptions = Object.freeze({});

function writeOp(op: "write" | "append", path: string, content: Content, options?: string | WriteOptions): BatchOp {
  if (options === undefined) return { op, path, content };
  return { ...(typeof options === "string" ? { mimeType: options } : options), op, path, content };
}

/**
 * All of `WorkspaceFs`, derived from its abstract methods. Every mutation is a batch of one, so an implementation has
 * one write path. It overrides the rest only where it has a faster way.
 */
export abstract class DerivedFs implements WorkspaceFs {
  abstract stat(path: string): Promise<FileInfo | null>;
  abstract lstat(path: string): Promise<FileInfo | null>;
  abstract readDir(dir?: string, options?: ListOptions): Promise<FileInfo[]>;
  abstract readFileStream(path: string, range?: ByteRange): Promise<ReadableStream<Uint8Array> | null>;
  abstract realpath(path: string): Promise<string>;
  abstract checksum(path: string): Promise<string>;
  abstract pathOf(id: string): Promise<string | null>;
  abstract getWorkspaceInfo(): Promise<WorkspaceInfo>;
  abstract batch(ops: BatchOps, options?: BatchOptions): Promise<BatchResult>;

  /** @internal See `Searchable`. */
  protected async *pages(dir: string, keep: EntryFilter, _literal?: string): AsyncIterable<FileInfo[]> {
    yield (await this.readDir(dir)).filter((info) => keep(info.name, info.type)).sort(byName);
  }

  async readFile(path: string): Promise<string | null> {
    const bytes = await this.readFileBytes(path);
    return bytes && decodeUtf8(bytes);
  }

  async readFileBytes(path: string, range?: ByteRange): Promise<Uint8Array | null> {
    const stream = await this.readFileStream(path, range);
    return stream && collectBytes(chunksOf(stream), normalizePath(path));
  }

  async exists(path: string): Promise<boolean> {
    return (await this.lstat(path)) !== null;
  }

  async fileExists(path: string): Promise<boolean> {
    return (await this.stat(path))?.type === "file";
  }

  async readlink(path: string): Promise<string> {
    const info = await this.lstat(path);
    if (!info) throw new WorkspaceError("ENOENT", normalizePath(path));
    if (info.type !== "symlink") throw invalid("not a symbolic link", info.path);
    if (info.target === undefined) throw new WorkspaceError("EACCES", info.path, { reason: "link leaves this view" });
    return info.target;
  }

  glob(pattern: string, options?: GlobOptions): Promise<FileInfo[]> {
    return glob(this.#tree(), pattern, options);
  }

  search(query: string, options?: SearchOptions): Promise<SearchResult> {
    return search(this.#tree(), query, options);
  }

  async diff(a: string, b: string): Promise<string> {
    return unifiedDiff(await this.#diffSide(a), await this.#diffSide(b));
  }

  async diffContent(path: string, text: string): Promise<string> {
    const current = await this.#diffSide(path);
    return unifiedDiff(current, { path: current.path, bytes: toBytes(text) });
  }

  async writeFile(path: string, text: string, options?: string | WriteOptions): Promise<void> {
    await this.batch([writeOp("write", path, text, options)], NO_RESULT);
  }

  async writeFileBytes(path: string, bytes: Uint8Array | ArrayBuffer, options?: string | WriteOptions): Promise<void> {
    await this.batch([writeOp("write", path, bytes, options)], NO_RESULT);
  }

  async writeFileStream(
    path: string,
    stream: ReadableStream<Uint8Array>,
    options?: string | WriteOptions,
  ): Promise<void> {
    await this.batch([writeOp("write", path, stream, options)], NO_RESULT);
  }

  async appendFile(
    path: string,
    content: string | Uint8Array | ArrayBuffer,
    options?: string | WriteOptions,
  ): Promise<void> {
    await this.batch([writeOp("append", path, content, options)], NO_RESULT);
  }

  async deleteFile(path: string): Promise<boolean> {
    try {
      await this.batch([{ op: "unlink", path }], NO_RESULT);
      return true;
    } catch (error) {
      if (hasCode(error, "ENOENT", "ENOTDIR")) return false;
      throw error;
    }
  }

  async mkdir(path: string, options?: MkdirOptions): Promise<void> {
    await this.batch([{ ...options, op: "mkdir", path }], NO_RESULT);
  }

  async rm(path: string, options?: RmOptions): Promise<void> {
    await this.batch([{ ...options, op: "rm", path }], NO_RESULT);
  }

  async cp(src: string, dest: string, options?: CopyOptions): Promise<void> {
    await this.batch([{ ...options, op: "cp", src, dest }], NO_RESULT);
  }

  async mv(src: string, dest: string, options?: MoveOptions): Promise<void> {
    await this.batch([{ ...options, op: "mv", src, dest }], NO_RESULT);
  }

  async symlink(target: string, path: string): Promise<void> {
    await this.batch([{ op: "symlink", path, target }], NO_RESULT);
  }

  async chmod(path: string, mode: number): Promise<void> {
    await this.batch([{ op: "chmod", path, mode }], NO_RESULT);
  }

  async utimes(path: string, mtime: Date | number): Promise<void> {
    await this.batch([{ op: "utimes", path, mtime }], NO_RESULT);
  }

  async #diffSide(path: string): Promise<DiffSide> {
    const bytes = await this.readFileBytes(path);
    if (!bytes) throw new WorkspaceError("ENOENT", normalizePath(path));
    return { path: normalizePath(path), bytes };
  }

  #tree(): Searchable {
    return {
      stat: (path) => this.stat(path),
      lstat: (path) => this.lstat(path),
      readFileBytes: (path) => this.readFileBytes(path),
      readFileStream: (path) => this.readFileStream(path),
      pages: (dir, keep, literal) => this.pages(dir, keep, literal),
    };
  }
}
