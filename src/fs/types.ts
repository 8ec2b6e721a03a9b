export type EntryType = "file" | "directory" | "symlink";

export type Json = string | number | boolean | null | JsonArray | { [key: string]: Json };

/** An interface is expanded lazily. With `Json[]`, the types of Workers RPC recurse until the compiler gives up. */
interface JsonArray extends Array<Json> {}

/** The same values as `unknown`, which the types of Workers RPC take to be unsendable: they make its holder `never`. */
export type AnyValue = string | number | boolean | NonNullable<unknown> | null | undefined;

export interface FileInfo {
  /** The path as it was asked for, normalised. `realpath` gives the one without symlinks. */
  path: string;
  name: string;
  type: EntryType;
  mimeType: string;
  /** Bytes; 0 for a directory or a symlink. */
  size: number;
  createdAt: number;
  updatedAt: number;
  /** Where a symlink points. Absent when that lies outside the caller's view. */
  target?: string;
  /** Survives overwrite and move, and is never reused. */
  id: string;
  /** Opaque. Differs after every write, even within one millisecond. */
  version: string;
  /** Permission bits, such as `0o644`. Stored, not enforced. */
  mode: number;
  metadata?: Record<string, Json>;
}

export interface ByteRange {
  offset?: number;
  length?: number;
}

export interface Precondition {
  /** Fail with `ESTALE` unless the entry has this version. `null` asks that it does not exist. */
  ifVersion?: string | null;
}

/** Who may change a group's file: only its owner, every member, or nobody. */
export type GroupMode = "owner" | "group" | "owner_ro";

export interface WriteOptions extends Precondition {
  mimeType?: string;
  mode?: number;
  /** Replaces the file's metadata; `{}` clears it. */
  metadata?: Record<string, Json>;
  /** The modification time to record, in place of now. */
  mtime?: Date | number;
  /** With `false`, an existing file is `EEXIST`. */
  overwrite?: boolean;
  /** The mode of a new file in a group. It has no effect elsewhere. */
  groupMode?: GroupMode;
  /** Kept with the commit, for the audit trail and the file's history. */
  message?: string;
}

export interface MkdirOptions {
  recursive?: boolean;
  mode?: number;
}

export interface RmOptions extends Precondition {
  recursive?: boolean;
  force?: boolean;
}

export interface CopyOptions {
  recursive?: boolean;
  /** With `false`, an existing file at the destination is `EEXIST`. */
  overwrite?: boolean;
  /** The mode of the files that this creates in a group. It has no effect elsewhere. */
  groupMode?: GroupMode;
}

/** A move always takes a whole directory; `recursive` is accepted and has no effect. */
export type MoveOptions = CopyOptions;

export type Content = string | Uint8Array | ArrayBuffer | ReadableStream<Uint8Array>;

export type WriteOp = { op: "write" | "append"; path: string; content: Content } & WriteOptions;

export type BatchOp =
  | WriteOp
  | ({ op: "mkdir"; path: string } & MkdirOptions)
  | ({ op: "rm"; path: string } & RmOptions)
  | { op: "unlink"; path: string }
  | { op: "chmod"; path: string; mode: number }
  | { op: "utimes"; path: string; mtime: Date | number }
  | { op: "symlink"; path: string; target: string }
  | ({ op: "mv" | "cp"; src: string; dest: string } & CopyOptions)
  | { op: "check"; path: string; ifVersion: string | null };

/** An async iterable is read one op at a time, each stream to its end, so a batch may exceed memory. */
export type BatchOps = readonly BatchOp[] | AsyncIterable<BatchOp>;

export interface BatchOptions {
  message?: string;
}

export interface BatchResult {
  rev: number;
  /** The final version of each path that an op wrote and that still exists. */
  versions: Record<string, string>;
}

export interface ListOptions {
  limit?: number;
  /** Entries to skip. Each one skipped is still read, so page a large directory with `after`. */
  offset?: number;
  /** Start after this entry, usually the last of the previous page. It need not exist any more. */
  after?: Pick<FileInfo, "type" | "name">;
}

export interface GlobOptions {
  /** Patterns to leave out. A directory that matches one is left out with all it holds. */
  ignore?: string | readonly string[];
  limit?: number;
}

export interface SearchOptions {
  /** The file or directory to search; the root by default. */
  path?: string;
  /** Globs, relative to `path`. One without a slash matches a name at any depth. */
  include?: string | readonly string[];
  exclude?: string | readonly string[];
  /** Read the query as an RE2 expression, which runs in linear time. */
  regex?: boolean;
  caseSensitive?: boolean;
  wholeWord?: boolean;
  /** Lines to return on each side of a match. */
  context?: number;
  maxMatches?: number;
}

/** The first match on a line. `line` and `column` start at 1. */
export interface SearchMatch {
  path: string;
  line: number;
  column: number;
  /** The line, or a window around the match when the line is long. */
  text: string;
  before?: string[];
  after?: string[];
}

export interface SkippedFile {
  path: string;
  /** `encoding`: neither UTF-8 nor marked UTF-16, so only its ASCII was understood. */
  reason: "binary" | "encoding" | "unreadable";
}

export interface SearchResult {
  matches: SearchMatch[];
  truncated: boolean;
  skipped: SkippedFile[];
}

export interface WorkspaceInfo {
  fileCount: number;
  /** Includes the root. */
  directoryCount: number;
  symlinkCount: number;
  totalBytes: number;
  r2FileCount: number;
  /** Present when the workspace has a quota. */
  limits?: { maxFileBytes?: number; maxTotalBytes?: number; maxEntries?: number };
}

/**
 * The one interface that workspaces, views, snapshots, mounts and remote handles implement.
 * Every failure is a `WorkspaceError`. Writes create missing parents.
 */
export interface WorkspaceFs {
  /** UTF-8 text, a byte-order mark included; `null` if missing. */
  readFile(path: string): Promise<string | null>;
  readFileBytes(path: string, range?: ByteRange): Promise<Uint8Array | null>;
  /** Gives the version that was current when the call was made, whatever is written meanwhile. */
  readFileStream(path: string, range?: ByteRange): Promise<ReadableStream<Uint8Array> | null>;
  stat(path: string): Promise<FileInfo | null>;
  /** Like `stat`, but describes a symlink itself. */
  lstat(path: string): Promise<FileInfo | null>;
  /** True for anything at the path, a dangling symlink included. */
  exists(path: string): Promise<boolean>;
  /** True for a file, or a symlink to one. */
  fileExists(path: string): Promise<boolean>;
  /** Directories, then files, then symlinks, each by name; `[]` if missing. */
  readDir(dir?: string, options?: ListOptions): Promise<FileInfo[]>;
  /** Matches by path, in minimatch syntax, dotfiles included. `**` does not follow symlinks. */
  glob(pattern: string, options?: GlobOptions): Promise<FileInfo[]>;
  search(query: string, options?: SearchOptions): Promise<SearchResult>;
  /** A unified diff that `patch` and `git apply` take; `""` if the files are equal. */
  diff(a: string, b: string): Promise<string>;
  diffContent(path: string, text: string): Promise<string>;
  readlink(path: string): Promise<string>;
  realpath(path: string): Promise<string>;
  /** SHA-256, in hex. */
  checksum(path: string): Promise<string>;
  pathOf(id: string): Promise<string | null>;
  getWorkspaceInfo(): Promise<WorkspaceInfo>;

  /** `options` may be just the MIME type. */
  writeFile(path: string, text: string, options?: string | WriteOptions): Promise<void>;
  writeFileBytes(path: string, bytes: Uint8Array | ArrayBuffer, options?: string | WriteOptions): Promise<void>;
  writeFileStream(path: string, stream: ReadableStream<Uint8Array>, options?: string | WriteOptions): Promise<void>;
  appendFile(path: string, content: string | Uint8Array | ArrayBuffer, options?: string | WriteOptions): Promise<void>;
  /** Removes a file or symlink; `false` if missing, `EISDIR` for a directory. */
  deleteFile(path: string): Promise<boolean>;
  mkdir(path: string, options?: MkdirOptions): Promise<void>;
  /** Removes a file, a symlink or an empty directory; any directory with `recursive`. */
  rm(path: string, options?: RmOptions): Promise<void>;
  /** `dest` names the copy itself. Directories merge, and symlinks are copied as symlinks. */
  cp(src: string, dest: string, options?: CopyOptions): Promise<void>;
  /** POSIX `rename`. */
  mv(src: string, dest: string, options?: MoveOptions): Promise<void>;
  symlink(target: string, path: string): Promise<void>;
  chmod(path: string, mode: number): Promise<void>;
  utimes(path: string, mtime: Date | number): Promise<void>;
  /** Applies the ops in order as one commit: all of them, or none. */
  batch(ops: BatchOps, options?: BatchOptions): Promise<BatchResult>;
}

/** A move is a `delete`, then a `create`. A moved, copied or removed directory is reported once, at its top. */
export interface ChangeEvent {
  type: "create" | "update" | "delete";
  path: string;
  entryType: EntryType;
  rev: number;
  actor?: string;
  movedFrom?: string;
}

export interface ChangePage {
  changes: ChangeEvent[];
  cursor: string;
  more: boolean;
  /** The cursor is too old or from another timeline: list afresh, then go on from `cursor`. */
  reset: boolean;
}

/** A filesystem that reports its changes. */
export interface ChangeFeed {
  /** Calls `listener` after each commit, once for each change. Returns the function that unsubscribes. */
  watch(listener: (event: ChangeEvent) => unknown, options?: { path?: string }): () => void;
  /** Stored changes after `since`, in whole commits. Without `since`, just the current cursor. */
  changes(options?: { since?: string; limit?: number }): Promise<ChangePage>;
}
