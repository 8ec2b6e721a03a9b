import type { WorkspaceView } from "./capabilities.ts";

/**
 * Who may change what, decided inside the commit for every entry that it touches, so that no surface and no change to a
 * parent gets around it. Files and symlinks carry a label, which follows them through moves, the trash and snapshots.
 */
export interface Rule {
  /** The label of what is created, or copied, under this rule. */
  readonly label: string | null;
  /** Throws to refuse. A directory has no label. `purge` is the dropping of history. */
  check(change: "create" | "update" | "move" | "remove" | "purge", label: string | null): void;
}

export interface Ruled {
  view: WorkspaceView;
  labelOf(path: string): Promise<string | null>;
  /** In one commit. It is for `change` to refuse, since the rule is not asked. */
  relabel(path: string, change: (label: string | null) => string): Promise<void>;
}

/** The key of the method that puts a view under a rule. Not public: `/spaces` is built on it. */
export const UNDER_RULE = Symbol("under rule");

export function underRule(view: WorkspaceView, rule: Rule): Ruled {
  return Reflect.apply(Reflect.get(view, UNDER_RULE), view, [rule]);
}
