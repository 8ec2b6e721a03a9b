import type { AnyValue, ChangeEvent, ChangeFeed, EntryType, GroupMode, WorkspaceFs } from "./types.ts";

// What a workspace offers beyond `WorkspaceFs`, as interfaces, so that surfaces can use it without knowing the store.

export interface SnapshotInfo {
  name: string;
  /** The last commit that it includes. */
  rev: number;
  createdAt: number;
}

export interface Difference {
  path: string;
  type: ChangeEvent["type"];
}

/** Checkpoints of the whole tree. Taking one costs the same however large the tree is. */
export interface Snapshots {
  create(name: string): Promise<SnapshotInfo>;
  /** Oldest first. */
  list(): Promise<SnapshotInfo[]>;
  /** Read-only. */
  open(name: string): Promise<WorkspaceFs>;
  /** The files and symlinks that differ in content, mode or target, by path. Without `to`, against the present. */
  diff(from: string, to?: string): Promise<Difference[]>;
  /** Makes the tree, or one path of it, as it was, in one ordinary commit. */
  restore(name: string, options?: { path?: string }): Promise<void>;
  /** `false` if there is none by that name. */
  delete(name: string): Promise<boolean>;
}

export interface FileVersion {
  version: string;
  size: number;
  at: number;
  actor?: string;
  message?: string;
}

export interface FileHistory {
  /** Newest first, the current version included. */
  list(path: string): Promise<FileVersion[]>;
  read(path: string, version: string): Promise<Uint8Array>;
  /** Writes an old version as a new one. */
  revert(path: string, version: string): Promise<void>;
  /** Drops for good the old versions of a file, or of all files in a directory. */
  clear(path?: string): Promise<void>;
}

export interface TrashItem {
  id: string;
  path: string;
  type: EntryType;
  deletedAt: number;
  actor?: string;
}

export interface TrashPage {
  limit?: number;
  /** Start after the item with this id, usually the last of the previous page. It need not exist any more. */
  after?: string;
}

export interface Trash {
  /** Newest first. A directory is one item. */
  list(options?: TrashPage): Promise<TrashItem[]>;
  /** `EEXIST` if the path has been taken since. */
  restore(id: string, options?: { to?: string }): Promise<void>;
  /** Drops for good all items, or just one. */
  empty(options?: { id?: string }): Promise<void>;
}

export interface Lock {
  path: string;
  actor?: string;
  expiresAt: number;
}

/** Leases. While one runs, any change to its path by another actor is `EBUSY`. */
export interface Locks {
  /** Acquiring again renews. */
  acquire(path: string, options?: { ttlMs?: number }): Promise<Lock>;
  /** `false` if the path was not locked. */
  release(path: string, options?: { force?: boolean }): Promise<boolean>;
  list(): Promise<Lock[]>;
}

export interface KeyValueStore {
  /** `null` if missing. */
  get<T = AnyValue>(key: string): Promise<T | null>;
  /** `value` is stored as JSON. */
  set(key: string, value: unknown): Promise<void>;
  /** `false` if missing. */
  delete(key: string): Promise<boolean>;
  /** In code point order. For the next page, pass the last key as `after`. */
  keys(prefix?: string, options?: { after?: string; limit?: number }): Promise<string[]>;
}

export interface Link {
  id: string;
  path: string;
  url: string;
  expiresAt: number;
}

/** URLs that download one file without credentials. */
export interface DownloadLinks {
  /** It lasts a day, unless `ttlMs` says otherwise. */
  create(path: string, options?: { ttlMs?: number }): Promise<Link>;
  list(): Promise<Link[]>;
  /** `false` if there is no such link. */
  revoke(id: string): Promise<boolean>;
}

export type { GroupMode };

export interface FileOwner {
  /** `null` for a file that the host wrote itself. */
  owner: string | null;
  mode: GroupMode;
}

/** Only a file's owner may set its mode or give it away. */
export interface Ownership {
  get(path: string): Promise<FileOwner>;
  setMode(path: string, mode: GroupMode): Promise<void>;
  transfer(path: string, owner: string): Promise<void>;
  /** Of the group that holds `path`; `null` if it does not list them. */
  members(path: string): Promise<string[] | null>;
}

/** What a mount or a remote handle passes on from the filesystems that have it. */
export interface Extras {
  locks: Locks;
  history: FileHistory;
  trash: Trash;
  ownership: Ownership;
}

export interface AuditRecord extends ChangeEvent {
  at: number;
  message?: string;
}

export interface AuditOptions {
  /** Changes to this path, below it, or that took a directory above it along. */
  path?: string;
  actor?: string;
  /** Changes from this time on. */
  since?: Date | number;
  limit?: number;
}

export interface ViewOptions {
  /** The directory that becomes `/`. It need not exist yet. */
  root?: string;
  readonly?: boolean;
  /** Who the view's changes and locks are put down to. */
  actor?: string;
}

/** A workspace, or a part of one. Nothing outside its root shows through it. */
export interface WorkspaceView extends WorkspaceFs, ChangeFeed {
  /** Never wider than this one. */
  view(options?: ViewOptions): WorkspaceView;
  readonly locks: Locks;
  readonly history: FileHistory;
  readonly trash: Trash;
}
