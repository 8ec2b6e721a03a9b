import type { ReferenceCounts } from "../content/reference-counts.ts";
import type { Settings } from "../settings.ts";
import type { Database } from "../sql/database.ts";
import type { Tree } from "../tree/tree.ts";
import type { Past } from "./past.ts";

/** The parts of a store that snapshots, versions and the trash need. */
export interface PastStore {
  readonly db: Database;
  readonly settings: Settings;
  readonly past: Past;
}

/** The parts of a transaction that they need. */
export interface PastTransaction {
  readonly store: PastStore;
  readonly tree: Tree;
  readonly references: ReferenceCounts;
  readonly stamp: number;
  readonly rev: number;
  readonly now: number;
  readonly actor: string | null;
  wrote: boolean;
}
