import { rebase } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import type { MountTable } from "./table.ts";

/** The table behind each mount. */
export const tables = new WeakMap<WorkspaceFs, MountTable>();

/** A filesystem that is not itself a mount, and where it shows in the whole tree. */
export interface Leaf {
  fs: WorkspaceFs;
  point: string;
  /** What the whole tree puts before its ids. */
  idPrefix: string;
}

/** What `fs` is made of, through any depth of mounts, deepest first. Anything but a mount is its own one leaf. */
export function leavesOf(fs: WorkspaceFs): Leaf[] {
  const table = tables.get(fs);
  if (!table) return [{ fs, point: "/", idPrefix: "" }];
  return table.mounts.flatMap((mount) =>
    leavesOf(mount.fs).map((leaf) => ({
      fs: leaf.fs,
      point: rebase(leaf.point, "/", mount.point),
      idPrefix: mount.idPrefix + leaf.idPrefix,
    })),
  );
}
