import { WorkspaceError } from "../../fs/errors.ts";
import { byName } from "../../fs/listing.ts";
import { normalizePath, splitPath } from "../../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { GlobPattern } from "../../search/glob-pattern.ts";
import { reads } from "./call.ts";
import { count, either, flag, list, named, oneOf, options, type Parsed, text, time } from "./schema.ts";

interface TreeNode extends Pick<FileInfo, "path" | "name" | "type" | "size"> {
  children?: TreeNode[];
}

const entryType = named("EntryType", oneOf("file", "directory", "symlink"));
const depthOptions = options({ maxDepth: count });
const findOptions = options({
  name: text,
  pathPattern: text,
  type: either(entryType, list(entryType)),
  minDepth: count,
  maxDepth: count,
  empty: flag,
  sizeMin: count,
  sizeMax: count,
  mtimeAfter: time,
  mtimeBefore: time,
});

/** Depth first and by name, starting with `path` itself at depth 0. Symlinks are not followed. */
async function* entriesFrom(fs: WorkspaceFs, path: string, maxDepth = Number.POSITIVE_INFINITY) {
  const top = await fs.lstat(path);
  if (!top) throw new WorkspaceError("ENOENT", normalizePath(path));
  const pending = [{ info: top, depth: 0 }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    yield next;
    if (next.info.type !== "directory" || next.depth >= maxDepth) continue;
    for (const info of (await fs.readDir(next.info.path)).sort(byName).reverse())
      pending.push({ info, depth: next.depth + 1 });
  }
}

function matcher(glob: string | undefined): (path: string, isDirectory: boolean) => boolean {
  const pattern = GlobPattern.of(glob);
  return (path, isDirectory) => {
    const names = splitPath(path);
    const last = names.pop() ?? "";
    return glob === undefined || names.reduce((at, name) => at.enter(name), pattern).matches(last, isDirectory);
  };
}

async function find(fs: WorkspaceFs, top: string, wanted: Parsed<typeof findOptions> = {}) {
  const { minDepth = 0, sizeMin = 0, sizeMax = Number.POSITIVE_INFINITY, mtimeAfter, mtimeBefore } = wanted;
  const [hasName, hasPath] = [matcher(wanted.name), matcher(wanted.pathPattern)];
  const found = [];
  for await (const { info, depth } of entriesFrom(fs, top, wanted.maxDepth)) {
    const { path, name, type, size } = info;
    const [mtime, isDirectory] = [new Date(info.updatedAt), type === "directory"];
    if (depth < minDepth || size < sizeMin || size > sizeMax || ![wanted.type ?? type].flat().includes(type)) continue;
    if ((mtimeAfter && mtime <= mtimeAfter) || (mtimeBefore && mtime >= mtimeBefore)) continue;
    if (!hasName(`/${name}`, isDirectory) || !hasPath(path, isDirectory)) continue;
    const isEmpty = async () =>
      isDirectory ? (await fs.readDir(path, { limit: 1 })).length === 0 : type === "file" && size === 0;
    if (wanted.empty === undefined || wanted.empty === (await isEmpty()))
      found.push({ path, name, type, depth, size, mtime });
  }
  return found;
}

async function walkTree(
  fs: WorkspaceFs,
  top: string,
  maxDepth = Number.POSITIVE_INFINITY,
): Promise<TreeNode | undefined> {
  const ancestors: TreeNode[] = [];
  for await (const { info, depth } of entriesFrom(fs, top, maxDepth)) {
    const { path, name, type, size } = info;
    const node = { path, name, type, size, ...(type === "directory" && depth < maxDepth && { children: [] }) };
    ancestors[depth - 1]?.children?.push(node);
    ancestors[depth] = node;
  }
  return ancestors[0];
}

async function summarizeTree(fs: WorkspaceFs, top: string, maxDepth: number | undefined) {
  const summary = { files: 0, directories: 0, symlinks: 0, totalBytes: 0, maxDepth: 0 };
  for await (const { info, depth } of entriesFrom(fs, top, maxDepth)) {
    summary[info.type === "directory" ? "directories" : (`${info.type}s` as const)]++;
    summary.totalBytes += info.size;
    summary.maxDepth = Math.max(summary.maxDepth, depth);
  }
  return summary;
}

export const TREE_CALLS = {
  find: reads(
    "The entries at or below a path that meet every condition. name and pathPattern are globs.",
    { path: text, options: findOptions },
    "{ path: string; name: string; type: EntryType; depth: number; size: number; mtime: string }[]",
    (fs, { path, options }) => find(fs, path, options),
  ),
  walkTree: reads(
    "A folder as nested nodes.",
    { path: text, options: depthOptions },
    "TreeNode",
    (fs, { path, options }) => walkTree(fs, path, options?.maxDepth),
  ),
  summarizeTree: reads(
    "Counts what a folder holds.",
    { path: text, options: depthOptions },
    "{ files: number; directories: number; symlinks: number; totalBytes: number; maxDepth: number }",
    (fs, { path, options }) => summarizeTree(fs, path, options?.maxDepth),
  ),
};
