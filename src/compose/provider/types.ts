import type { BatchOp, BatchOptions, BatchResult, Content, FileInfo, WorkspaceFs } from "../../fs/types.ts";

type Awaitable<T> = T | Promise<T>;

/**
 * Only `type` is required, and `size` for a file. `id` defaults to the path, and `version` to the time and size, so
 * give a `version` if two writes can share both.
 */
export type ProviderEntry = Pick<FileInfo, "type"> & Partial<Omit<FileInfo, "path" | "name">>;

type NamedEntry = ProviderEntry & { name: string };

/** What a file is to have once written. What an overwrite keeps is already filled in. */
export type FileAttributes = Pick<FileInfo, "mimeType" | "mode" | "metadata"> & {
  mtime?: number | undefined;
  /** The version that the write builds on, or `null` for no file. Where others write too, throw `ESTALE` if it has changed. */
  ifVersion?: string | null | undefined;
};

/** Calls that a provider may answer itself, where it has a faster way than the derived one. */
type FastPaths = Pick<
  WorkspaceFs,
  "stat" | "realpath" | "readFileBytes" | "checksum" | "pathOf" | "getWorkspaceInfo" | "glob" | "search"
>;

/**
 * The primitives that `createFs` builds on. Paths are absolute and normalised. An error with an errno `code` keeps
 * it; any other becomes `EIO`.
 */
export interface Provider extends Partial<FastPaths> {
  /** Nothing if the path is missing. The root is a directory whatever this says. */
  lstat(path: string): Awaitable<ProviderEntry | null | undefined>;
  /** The entries of a directory that exists, in any order. */
  list(dir: string): Awaitable<Iterable<NamedEntry>> | AsyncIterable<NamedEntry>;
  /** The content of a file; nothing if it has just gone. */
  read(path: string): Awaitable<Content | null | undefined>;
  /** At least one byte, within the file. Without this, a range is cut from `read`. */
  readRange?(path: string, offset: number, length: number): Awaitable<Content | null | undefined>;
  /** With this, symlinks are resolved inside the root, and no other primitive is given a path that passes through one. */
  readlink?(path: string): Awaitable<string>;

  /** Applies checked ops, all or none. Takes the place of every primitive below. */
  batch?(ops: readonly BatchOp[] | AsyncIterable<BatchOp>, options?: BatchOptions): Promise<BatchResult>;

  /** Creates or replaces a file, in a directory that exists. The old file must stay until `content` has ended well. */
  write?(path: string, content: ReadableStream<Uint8Array>, attributes: FileAttributes): Awaitable<unknown>;
  /** The parent exists and the name is free. */
  mkdir?(path: string, mode: number): Awaitable<unknown>;
  /** Removes a file, a symlink or an empty directory. */
  remove?(path: string): Awaitable<unknown>;
  /** Replaces a file, symlink or empty directory at `dest`. Without this, a move copies and then removes. */
  rename?(src: string, dest: string): Awaitable<unknown>;
  symlink?(target: string, path: string): Awaitable<unknown>;
  chmod?(path: string, mode: number): Awaitable<unknown>;
  utimes?(path: string, mtime: number): Awaitable<unknown>;
  /** Calls `steps`, and undoes them if it rejects. Without this, a batch of several ops is `ENOTSUP`. */
  transaction?(steps: () => Promise<void>): Promise<unknown>;
  /** In place of `transaction`: takes a batch of several ops all the same, and keeps the earlier ones if one fails. */
  partialBatches?: boolean;
}
