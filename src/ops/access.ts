import { Resolver } from "../store/resolver.ts";
import type { Store } from "../store/store.ts";

/** Who is calling, and how much of a workspace they may see and change. */
export interface Access {
  readonly store: Store;
  /** The roots of the views that the caller came through, outermost first. */
  readonly roots: readonly string[];
  readonly readonly: boolean;
  readonly actor: string | undefined;
}

export function resolverFor({ store, roots }: Access): Resolver {
  return new Resolver(store.tree, roots);
}
