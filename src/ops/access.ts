import type { Rule } from "../fs/rules.ts";
import type { MountedView, Shadows } from "../fs/shadows.ts";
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
  /** Set when the caller is a part of a mount. */
  readonly mounted?: MountedView;
}

export function resolverFor({ store, roots, tree, mounted }: Access): Resolver {
  return new Resolver(tree?.() ?? store.tree, roots, mounted);
}

/** The same caller, as a part of a mount. */
export function mountedAccess(access: Access, shadows: Shadows): Access {
  const mounted = { workspace: access.store, roots: access.roots, shadows };
  shadows.views.push(mounted);
  return { ...access, mounted };
}
