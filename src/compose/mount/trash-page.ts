import { assertCount } from "../../fs/arguments.ts";
import type { TrashItem, TrashPage } from "../../fs/capabilities.ts";
import { invalid } from "../../fs/errors.ts";
import type { Mount } from "./table.ts";

// An item's id ends in a stamp, in base 36, which rises with time in every workspace. So the trash of a mount is in order
// of stamp, then of part, and one id says where to go on in each part.

function stampOf(id: string): number {
  return Number.parseInt(id.slice(id.lastIndexOf(":") + 1), 36);
}

/** For each part, what to ask of its trash. */
export function pagesOfParts(mounts: readonly Mount[], { after, limit }: TrashPage): (mount: Mount) => TrashPage {
  assertCount("limit", limit);
  if (after === undefined) return () => ({ limit });
  if (typeof after !== "string" || !/(^|:)[1-9a-z][0-9a-z]{5,9}$/.test(after)) {
    throw invalid("after must be the id of an item of the trash");
  }
  const owner = mounts.find(({ idPrefix }) => after.startsWith(idPrefix));
  return (mount) => {
    if (mount === owner) return { limit, after: after.slice(mount.idPrefix.length) };
    const keepsEqual = owner !== undefined && mounts.indexOf(mount) > mounts.indexOf(owner);
    return { limit, after: (stampOf(after) + (keepsEqual ? 1 : 0)).toString(36) };
  };
}

/** `items` are those of all the parts, in the order of the parts. */
export function newestFirst(items: TrashItem[], limit: number | undefined): TrashItem[] {
  return items.sort((a, b) => stampOf(b.id) - stampOf(a.id)).slice(0, limit);
}
