import type { Difference, ViewOptions } from "./capabilities.ts";
import type { ChangeFeed, WorkspaceFs } from "./types.ts";

/** A writable copy of a workspace, or a part of one. It has no locks, versions or trash of its own. */
export interface ForkFs extends WorkspaceFs, ChangeFeed {
  /** Never wider than this one. */
  view(options?: ViewOptions): ForkFs;
}

export interface ForkInfo {
  name: string;
  createdAt: number;
  /** Moves with each change in the fork. */
  rev: number;
}

/** A move is one `create` with `movedFrom`, however much a moved directory holds; an `update`, if it changed too. */
export interface ForkChange extends Difference {
  movedFrom?: string;
}

export interface Conflict {
  /** The file at stake, as `diff` names it. A file that only the workspace has goes by the workspace's path. */
  path: string;
  kind: "content" | "attributes" | "created" | "renamed" | "type" | "deleted-in-fork" | "deleted-in-workspace";
}

export type Resolution = "fork" | "workspace" | { content: string | Uint8Array | ArrayBuffer };

export interface MergeOptions {
  /** Only the changes at or below these paths. */
  paths?: readonly string[];
  /** By the path of the conflict. */
  resolve?: Record<string, Resolution>;
  /** For every conflict that `resolve` does not name. */
  prefer?: "fork" | "workspace";
  /** Fail with `ESTALE` unless the fork's `rev` is this one. */
  ifRev?: number;
  /**
   * By path in the workspace: fail with `ESTALE` unless `lstat` gives this version there, or nothing for `null`.
   * With it, a resolution cannot overwrite a change that was made after the conflict was looked at.
   */
  ifVersions?: Record<string, string | null>;
  /** Only say what a merge would do. */
  dryRun?: boolean;
  actor?: string;
  message?: string;
}

export interface MergeResult {
  /** `false` with a conflict or `dryRun`, and then nothing has changed. */
  merged: boolean;
  /** What the merge did to the workspace, or would do apart from its conflicts. */
  changes: ForkChange[];
  conflicts: Conflict[];
}

/** Copies of the whole tree that can be changed apart, reviewed and merged. Making one costs the same however large it is. */
export interface Forks {
  /** It starts as the workspace is now, or as the snapshot `from`. */
  create(name: string, options?: { from?: string }): Promise<ForkFs>;
  open(name: string): Promise<ForkFs>;
  /** Oldest first. */
  list(): Promise<ForkInfo[]>;
  /** What the fork's changes are measured against. Read-only. */
  base(name: string): Promise<WorkspaceFs>;
  /** What the fork has changed and not merged, by path. */
  diff(name: string): Promise<ForkChange[]>;
  /** Brings the fork's changes into the workspace as one commit. The fork lives on, as it is. */
  merge(name: string, options?: MergeOptions): Promise<MergeResult>;
  /** Undoes the fork's changes at or below these paths. */
  discard(name: string, options: { paths: readonly string[] }): Promise<void>;
  /** `false` if there is none by that name. */
  delete(name: string): Promise<boolean>;
}

/** @internal How a remote handle names a fork, or its base. The id tells it from a later fork of the same name. */
export interface ForkRef {
  readonly id: number;
  readonly name: string;
  readonly isBase: boolean;
}

/** @internal The calls as a server makes them. It holds no handles, so those that give a filesystem give its `ForkRef`. */
export interface ServedForks extends Omit<Forks, "create" | "open" | "base"> {
  create(name: string, options?: { from?: string }): Promise<ForkRef>;
  open(name: string): Promise<ForkRef>;
  base(name: string): Promise<ForkRef>;
  filesystem(ref: ForkRef): Promise<WorkspaceFs>;
}

/** @internal The key of the method that gives a view's `ServedForks`, if the view shows its whole workspace. */
export const SERVED_FORKS = Symbol("served forks");
