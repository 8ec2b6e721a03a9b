import type { Conflict, FileInfo } from "durable-workspace";

/** What one of the three trees has of a file. */
export type Side = Pick<FileInfo, "path" | "type" | "size" | "mimeType" | "mode" | "version" | "target">;

export interface LineCounts {
  added: number;
  removed: number;
}

export interface ChangedFile {
  /** A path can be listed twice: once as deleted, and once for what took its place. */
  key: string;
  path: string;
  status: "added" | "changed" | "deleted" | "moved";
  movedFrom?: string;
  base: Side | null;
  fork: Side | null;
  /** Absent if it is not text, or too large to compare. */
  lines?: LineCounts;
  conflict?: {
    kind: Conflict["kind"];
    workspace: Side | null;
    /** All that the workspace has at stake, for the merge's `ifVersions`. */
    versions: Record<string, string | null>;
  };
}

export interface Review {
  /** Read before the files were, so a merge with `ifRev` takes nothing newer than they are. */
  rev: number;
  files: ChangedFile[];
}
