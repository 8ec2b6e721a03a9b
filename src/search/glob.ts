import { assertCount } from "../fs/arguments.ts";
import { hasCode } from "../fs/errors.ts";
import type { Browsable, EntryFilter } from "../fs/listing.ts";
import { Pacer, unlessReplaced } from "../fs/pace.ts";
import { childPath, compareText } from "../fs/paths.ts";
import type { FileInfo, GlobOptions } from "../fs/types.ts";
import { GlobPattern } from "./glob-pattern.ts";

const ENTRIES_BETWEEN_PAUSES = 20_000;
/** Listing a directory takes as long as looking at this many entries, with those that a store leaves out unseen. */
const DIRECTORY_WORK = 30;

async function leadsToDirectory(tree: Browsable, symlink: string): Promise<boolean> {
  try {
    return (await tree.stat(symlink))?.type === "directory";
  } catch (error) {
    if (hasCode(error, "ELOOP")) return false;
    throw error;
  }
}

async function lookUp(tree: Browsable, dir: string, names: string[], keep: EntryFilter): Promise<FileInfo[]> {
  const found = await Promise.all(names.sort(compareText).map((name) => tree.lstat(childPath(dir, name))));
  return found.filter((info): info is FileInfo => info !== null && keep(info.name, info.type));
}

/** Walks in order of path, so that it can stop at the limit. It is not atomic: a long walk lets other requests in. */
export async function glob(tree: Browsable, pattern: string, options?: GlobOptions): Promise<FileInfo[]> {
  assertCount("limit", options?.limit);
  const limit = options?.limit ?? Number.POSITIVE_INFINITY;
  const pacer = new Pacer(ENTRIES_BETWEEN_PAUSES);
  const found: FileInfo[] = [];

  async function walk(dir: string, wanted: GlobPattern, ignored: GlobPattern): Promise<void> {
    let work = DIRECTORY_WORK;
    const keep: EntryFilter = (name, type) => {
      work++;
      return (type !== "file" || wanted.matches(name, false)) && !ignored.matches(name, type === "directory");
    };
    keep.fileNames = wanted.fileNames;
    // What is in `a` comes after `a.txt`, since `/` sorts after `.`. So a directory waits here, the next one on top.
    const waiting: FileInfo[] = [];
    const isDue = (before?: string) => {
      const next = waiting.at(-1);
      return next && found.length < limit && (before === undefined || compareText(`${next.name}/`, before) < 0);
    };
    const enterNext = async () => {
      const { path, name, type } = waiting.pop() as FileInfo;
      const inside = wanted.enter(name, type === "symlink");
      if (inside.exhausted || (type === "symlink" && !(await leadsToDirectory(tree, path)))) return;
      try {
        await walk(path, inside, ignored.enter(name));
      } catch (error) {
        unlessReplaced(error);
      }
    };

    const names = wanted.names;
    for await (const page of names ? [await lookUp(tree, dir, names, keep)] : tree.pages(dir, keep)) {
      const pause = pacer.spend(work);
      work = 0;
      if (pause) await pause;
      for (const info of page) {
        while (isDue(info.name)) await enterNext();
        if (found.length >= limit) return;
        if (info.type === "file" || wanted.matches(info.name, info.type === "directory")) found.push(info);
        if (info.type !== "file") waiting.push(info);
      }
    }
    while (isDue()) await enterNext();
  }

  await walk("/", GlobPattern.of([pattern]), GlobPattern.of(options?.ignore));
  return found;
}
