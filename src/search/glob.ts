import { assertCount } from "../fs/arguments.ts";
import { hasCode } from "../fs/errors.ts";
import { type Browsable, byPath, type EntryFilter } from "../fs/listing.ts";
import { childPath } from "../fs/paths.ts";
import type { FileInfo, GlobOptions } from "../fs/types.ts";
import { GlobPattern } from "./glob-pattern.ts";

async function leadsToDirectory(tree: Browsable, link: string): Promise<boolean> {
  try {
    return (await tree.stat(link))?.type === "directory";
  } catch (error) {
    if (hasCode(error, "ELOOP")) return false;
    throw error;
  }
}

async function lookUp(tree: Browsable, dir: string, names: string[], keep: EntryFilter): Promise<FileInfo[]> {
  const found = await Promise.all(names.map((name) => tree.lstat(childPath(dir, name))));
  return found.filter((info): info is FileInfo => info !== null && keep(info.name, info.type));
}

export async function glob(tree: Browsable, pattern: string, options?: GlobOptions): Promise<FileInfo[]> {
  assertCount("limit", options?.limit);
  const limit = options?.limit ?? Number.POSITIVE_INFINITY;
  const pending = [{ dir: "/", wanted: GlobPattern.of([pattern]), ignored: GlobPattern.of(options?.ignore) }];
  let found: FileInfo[] = [];

  for (let next = pending.pop(); next; next = pending.pop()) {
    const { dir, wanted, ignored } = next;
    const keep: EntryFilter = (name, type) =>
      (type !== "file" || wanted.matches(name, false)) && !ignored.matches(name, type === "directory");
    const names = wanted.names;
    for await (const page of names ? [await lookUp(tree, dir, names, keep)] : tree.pages(dir, keep)) {
      for (const info of page) {
        if (info.type === "file" || wanted.matches(info.name, info.type === "directory")) found.push(info);
        if (info.type === "file") continue;
        const inside = wanted.enter(info.name, info.type === "symlink");
        if (inside.exhausted || (info.type === "symlink" && !(await leadsToDirectory(tree, info.path)))) continue;
        pending.push({ dir: info.path, wanted: inside, ignored: ignored.enter(info.name) });
      }
      // With a limit, memory follows the limit and not the tree.
      if (found.length > 2 * limit + 1000) found = found.sort(byPath).slice(0, limit);
    }
  }
  return found.sort(byPath).slice(0, limit);
}
