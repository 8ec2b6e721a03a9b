import { decodeUtf8 } from "../fs/bytes.ts";
import { hasCode, invalid, WorkspaceError } from "../fs/errors.ts";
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

/** The options of a batch whose result nobody reads, so that a filesystem need not work out its versions. */
export const NO_RESULT: BatchOptions = Object.freeze({});

function writeOp(op: "write" | "append", path: string, content: Content, options?: string | WriteOptions): BatchOp {
  if (options === undefined) return { op, path, content };
  return { ...(typeof options === "string" ? { mimeType: options } : options), op, path, content };
}

/**
 * The calls of `WorkspaceFs` that are short for others. Every mutation is a batch of one, so an implementation has one
 * write path. Browsers load this, so glob, search and diff are left to `DerivedFs`.
 */
export abstract class ShorthandFs implements WorkspaceFs {
  abstract stat(path: string): Promise<FileInfo | null>;
  abstract lstat(path: string): Promise<FileInfo | null>;
  abstract readDir(dir?: string, options?: ListOptions): Promise<FileInfo[]>;
  abstract readFileStream(path: string, range?: ByteRange): Promise<ReadableStream<Uint8Array> | null>;
  abstract realpath(path: string): Promise<string>;
  abstract checksum(path: string): Promise<string>;
  abstract pathOf(id: string): Promise<string | null>;
  abstract getWorkspaceInfo(): Promise<WorkspaceInfo>;
  abstract glob(pattern: string, options?: GlobOptions): Promise<FileInfo[]>;
  abstract search(query: string, options?: SearchOptions): Promise<SearchResult>;
  abstract diff(a: string, b: string): Promise<string>;
  abstract diffContent(path: string, text: string): Promise<string>;
  abstract batch(ops: BatchOps, options?: BatchOptions): Promise<BatchResult>;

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
}
