import type { AuditOptions, AuditRecord, KeyValueStore, WorkspaceView } from "../fs/capabilities.ts";
import { folderName } from "./folder-name.ts";

export type Whole = WorkspaceView & { state: KeyValueStore; audit(options: AuditOptions): Promise<AuditRecord[]> };

export interface ThreadInfo {
  id: string;
  /** When `scope` last opened it, to the minute. */
  usedAt: number;
}

export const THREADS = "/threads";

/** Where a thread's files are. */
export const rootOf = (id: string) => `${THREADS}/${folderName(id)}`;

/** The key of its `ThreadInfo` in `state`. */
export const keyOf = (id: string) => `thread:${folderName(id)}`;
