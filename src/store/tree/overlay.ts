import { compareText } from "../../fs/paths.ts";
import type { Entry } from "./entry.ts";
import { PAGE_SIZE } from "./listing-cache.ts";

interface Named {
  readonly name: string;
}

/** What lies over a name of a lower tree: an entry, or `null` where it hides one. */
export interface Covering extends Named {
  readonly entry: Entry | null;
}

/** Matches two sequences that are in order of name. */
export function* pairsByName<A extends Named, B extends Named>(
  left: Iterator<A>,
  right: Iterator<B>,
): Generator<[name: string, left: A | undefined, right: B | undefined]> {
  let a: A | undefined = left.next().value;
  let b: B | undefined = right.next().value;
  while (a || b) {
    const order = a && b ? compareText(a.name, b.name) : a ? -1 : 1;
    yield [(order <= 0 ? a : b)?.name ?? "", order <= 0 ? a : undefined, order >= 0 ? b : undefined];
    if (order <= 0) a = left.next().value;
    if (order >= 0) b = right.next().value;
  }
}

/** Everything after a name, from a function that gives a page of it at a time. */
export function* allAfter<T extends Named>(page: (after: string) => readonly T[], after: string): Generator<T> {
  for (let from: string | undefined = after; from !== undefined; ) {
    const items: readonly T[] = page(from);
    yield* items;
    from = items[PAGE_SIZE - 1]?.name;
  }
}

/** The first page of what shows when `upper` lies over `lower`. */
export function overlaidPage(lower: Iterator<Entry>, upper: Iterator<Covering>): Entry[] {
  const page: Entry[] = [];
  for (const [, below, above] of pairsByName(lower, upper)) {
    const entry = above ? above.entry : below;
    if (entry && page.push(entry) === PAGE_SIZE) break;
  }
  return page;
}
