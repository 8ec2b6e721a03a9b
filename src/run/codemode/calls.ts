import type { Snapshots } from "../../fs/capabilities.ts";
import { type Call, reads, writes } from "./call.ts";
import { CONTENT_CALLS } from "./content-calls.ts";
import { EDIT_CALLS } from "./edit-calls.ts";
import { FILE_CALLS } from "./file-calls.ts";
import { options, text } from "./schema.ts";
import { SEARCH_CALLS } from "./search-calls.ts";
import { TREE_CALLS } from "./tree-calls.ts";

export interface StateOptions {
  /** Lets scripts take and restore these. They cover the whole workspace, whichever view the scripts have. */
  snapshots?: Snapshots;
}

function snapshotCalls(snapshots: Snapshots): Record<string, Call> {
  const [name, info] = [text, "{ name: string; rev: number; createdAt: number }"];
  return {
    createSnapshot: writes("Keeps the whole tree as it is now, under a name.", { name }, info, (_, { name }) =>
      snapshots.create(name),
    ),
    listSnapshots: reads("The snapshots, oldest first.", {}, `${info}[]`, () => snapshots.list()),
    diffSnapshot: reads(
      "The files that have changed since a snapshot.",
      { name },
      '{ path: string; type: "create" | "update" | "delete" }[]',
      (_, { name }) => snapshots.diff(name),
    ),
    restoreSnapshot: writes(
      "Makes the tree, or one path, as it was.",
      { name, options: options({ path: text }) },
      "void",
      (_, { name, options }) => snapshots.restore(name, options),
    ),
  };
}

/** The one table of `state.*`. */
export function callsFor({ snapshots }: StateOptions = {}): Record<string, Call> {
  return {
    ...FILE_CALLS,
    ...TREE_CALLS,
    ...SEARCH_CALLS,
    ...EDIT_CALLS,
    ...CONTENT_CALLS,
    ...(snapshots && snapshotCalls(snapshots)),
  };
}
