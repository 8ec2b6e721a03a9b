import type { Settings } from "../settings.ts";
import type { Database } from "../sql/database.ts";
import type { LiveTree } from "../tree/live-tree.ts";
import type { Past, PastBooks } from "./past.ts";

/** The parts of a store that snapshots, versions and the trash need. */
export interface PastStore {
  readonly db: Database;
  readonly settings: Settings;
  readonly past: Past;
}

/** The parts of a transaction that they need. */
export interface PastTransaction extends PastBooks {
  readonly store: PastStore;
  readonly tree: LiveTree;
  readonly stamp: number;
  readonly rev: number;
  readonly now: number;
  readonly actor: string | null;
  checkpoint(): void;
}
