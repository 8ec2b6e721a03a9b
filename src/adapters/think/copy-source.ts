import type { WorkspaceClient } from "@cloudflare/computer";
import { childPath } from "../../fs/paths.ts";

export type Source = Pick<WorkspaceClient["fs"], "readdir" | "lstat" | "readlink" | "readFile">;

const PAGE = 500;

interface Step {
  index: number;
  name: string;
  isDirectory: boolean;
}

/** How far a walk has come: the last entry that it gave in each directory, from the root down. */
export type Cursor = Step[];

/** A directory that went away since it was listed has nothing left to copy. */
function unlessGone(error: unknown): [] {
  if (["ENOENT", "ENOTDIR"].includes(Object(error).code)) return [];
  throw error;
}

/** The entries that follow `from`, each directory before what it holds. An entry may come twice, but none is passed over. */
export async function* entriesAfter(
  source: Source,
  from: Cursor,
  dir = "/",
  above: Cursor = [],
): AsyncGenerator<{ path: string; cursor: Cursor }> {
  let [last, ...inner] = from;
  if (last?.isDirectory) yield* entriesAfter(source, inner, childPath(dir, last.name), [...above, last]);
  for (;;) {
    const offset: number = last?.index ?? 0;
    const page = await source.readdir(dir, { offset, limit: PAGE }).catch(unlessGone);
    // Pages go by position. Each starts with the last entry of the one before, which shows if the positions have moved.
    if (last && page[0]?.name !== last.name) {
      last = undefined;
      continue;
    }
    const first = last ? 1 : 0;
    for (const [i, { name, isDirectory }] of page.slice(first).entries()) {
      last = { index: offset + first + i, name, isDirectory };
      const [path, cursor] = [childPath(dir, name), [...above, last]];
      yield { path, cursor };
      if (isDirectory) yield* entriesAfter(source, [], path, cursor);
    }
    if (page.length < PAGE) return;
  }
}
