import { hasCode } from "../../fs/errors.ts";
import { byTypeThenName } from "../../fs/listing.ts";
import { dirname } from "../../fs/paths.ts";
import type { ChangeEvent, ChangeFeed, FileInfo, WorkspaceFs } from "../../fs/types.ts";

/** Past this many changes in one directory, and a tenth of its size, listing it is cheaper than asking for each. */
const MANY_CHANGES = 16;
const CALLS_AT_ONCE = 200;

export type MirrorSource = Pick<WorkspaceFs, "lstat" | "readDir"> & Pick<ChangeFeed, "changes">;

export type Listings = Map<string, readonly FileInfo[]>;

/** Calls that a client gets at once share a request. */
async function together(paths: readonly string[], work: (path: string) => Promise<void>): Promise<void> {
  for (let at = 0; at < paths.length; at += CALLS_AT_ONCE)
    await Promise.all(paths.slice(at, at + CALLS_AT_ONCE).map(work));
}

function byDirectory(paths: Iterable<string>): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const path of paths) {
    const group = groups.get(dirname(path)) ?? [];
    group.push(path);
    groups.set(dirname(path), group);
  }
  return groups;
}

/** A path that is missing, no directory, or left too long by a move holds nothing. */
async function list(source: MirrorSource, dir: string): Promise<FileInfo[]> {
  try {
    return await source.readDir(dir);
  } catch (error) {
    if (hasCode(error, "ENOTDIR", "ELOOP", "ENAMETOOLONG")) return [];
    throw error;
  }
}

/** Reads what is now at each changed path. Events say only where to look, so their order does not matter. */
export async function applyChanges(
  source: MirrorSource,
  listings: Listings,
  changes: readonly ChangeEvent[],
): Promise<void> {
  const replaced = new Set(changes.filter((change) => change.type !== "update").map((change) => change.path));
  const isReplaced = (dir: string): boolean => replaced.has(dir) || (dir !== "/" && isReplaced(dirname(dir)));
  for (const dir of listings.keys()) if (isReplaced(dir)) listings.delete(dir);
  const paths = new Set(
    changes.map((change) => change.path).filter((path) => path !== "/" && listings.has(dirname(path))),
  );
  const lookUps: string[] = [];
  for (const [dir, changed] of byDirectory(paths)) {
    if (changed.length > Math.max(MANY_CHANGES, (listings.get(dir)?.length ?? 0) / 10)) listings.delete(dir);
    else lookUps.push(...changed);
  }
  const found = new Map<string, FileInfo | null>();
  await together(lookUps, async (path) => void found.set(path, await source.lstat(path)));
  for (const [dir, changed] of byDirectory(lookUps)) {
    const kept = (listings.get(dir) ?? []).filter((info) => !found.has(info.path));
    listings.set(dir, [...kept, ...changed.flatMap((path) => found.get(path) ?? [])].sort(byTypeThenName));
  }
}

/** Lists the wanted directories that are not held yet, and lets go of the others. */
export async function fillListings(
  source: MirrorSource,
  listings: Listings,
  dirs: Iterable<string>,
  recursive: boolean,
): Promise<void> {
  const wanted = new Set<string>();
  for (let level = [...dirs]; level.length > 0; ) {
    for (const dir of level) wanted.add(dir);
    await together(
      level.filter((dir) => !listings.has(dir)),
      async (dir) => void listings.set(dir, await list(source, dir)),
    );
    const below = recursive
      ? level.flatMap((dir) => listings.get(dir)?.filter((info) => info.type === "directory") ?? [])
      : [];
    level = below.map((info) => info.path).filter((dir) => !wanted.has(dir));
  }
  for (const dir of listings.keys()) if (!wanted.has(dir)) listings.delete(dir);
}
