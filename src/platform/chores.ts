import type { Origin } from "./diagnostics.ts";

/** Clean-up of records that a surface keeps in `state`, whose meaning the store does not know. */
export interface Chore {
  /** Answers from memory, since every write asks. */
  isDue(): boolean;
  /** A bounded share, after a write. */
  doSome(): Promise<void>;
  /** For `maintain()`. */
  doAll(): Promise<void>;
}

/** The chore that a workspace does along with its own clean-up. */
export const chores = new WeakMap<Origin, Chore>();
