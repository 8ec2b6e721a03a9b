import { assertText } from "../fs/arguments.ts";
import type { ViewOptions } from "../fs/capabilities.ts";
import { WorkspaceError } from "../fs/errors.ts";
import { LIMITS } from "../fs/limits.ts";
import { normalizePath } from "../fs/paths.ts";
import type { Rule } from "../fs/rules.ts";
import type { MountedView, Shadows } from "../fs/shadows.ts";
import type { Origin } from "../platform/diagnostics.ts";
import type { ForkName } from "../store/commit/branch.ts";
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
  /** The fork that the caller works in, in place of the workspace. */
  readonly fork?: ForkName | undefined;
  /** What surfaces take the caller's filesystem to be, when that is not the workspace itself. */
  readonly origin?: Origin;
  /** The tree to read, when it is not the live one. */
  readonly tree?: () => Tree;
  /** Set when the caller is a part of a mount. */
  readonly mounted?: MountedView;
}

export function resolverFor({ store, fork, roots, tree, mounted }: Access): Resolver {
  return new Resolver(tree?.() ?? store.branch(fork).tree, roots, mounted);
}

/** The same caller, as a part of a mount. */
export function mountedAccess(access: Access, shadows: Shadows): Access {
  const mounted = { workspace: access.origin ?? access.store, roots: access.roots, shadows };
  shadows.views.push(mounted);
  return { ...access, mounted };
}

/** The caller behind a view. It never has more rights than `access`. */
export function narrow(access: Access, options: ViewOptions): Access {
  const { root = "/", actor = access.actor } = options;
  // Plain JavaScript would let the other common spelling pass, and leave the view writable.
  const readonly = options.readonly || Reflect.get(options, "readOnly");
  if (actor !== undefined) assertText("actor", actor, LIMITS.nameLength);
  if (access.actor !== undefined && actor !== access.actor) {
    throw new WorkspaceError("EACCES", "", { reason: "a view cannot act as someone other than its parent does" });
  }
  const path = normalizePath(root);
  const roots = path === "/" ? access.roots : [...access.roots, path];
  return { ...access, roots, readonly: access.readonly || Boolean(readonly), actor };
}
