import type { Rule } from "../fs/rules.ts";
import type { Store } from "../store/store.ts";
import { Resolver } from "../store/tree/resolver.ts";
import type { Tree } from "../store/tree/tree.ts";

/** Who is calling, and how much of a workspace they may see and change. */
export interface Access {
  readonly store: Store;
  /** The roots of the views that the caller came through, outermost first. */
  readonly roots: readonly string[];
  readonly readonly: boolean;
  readonly actor: string | undefined;
  readonly rule?: Rule | undefined;
  /** The tree to read, when it is not the live one. */
  readonly tree?: () => Tree;
}

export function resolverFor({ store, roots, tree }: Access): Resolver {
  return new Resolver(tree?.() ?? store.tree, roots);
}
