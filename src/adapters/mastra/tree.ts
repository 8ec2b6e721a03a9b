import {
  type FileEntry,
  type FilesystemGrepOptions,
  type FilesystemGrepResult,
  UnsupportedGrepPatternError,
  type WalkEntry,
  type WalkOptions,
} from "@mastra/core/workspace";
import { searchAnyEncoding } from "../../formats/text/search-encodings.ts";
import { hasCode, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { isWithin, rebase } from "../../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";

export async function existing(fs: WorkspaceFs, path: string, type?: "directory"): Promise<FileInfo> {
  const info = await fs.stat(path);
  if (!info) throw new WorkspaceError("ENOENT", path);
  if (type && info.type !== type) throw new WorkspaceError("ENOTDIR", path);
  return info;
}

const relative = (path: string, top: FileInfo) => rebase(path, top.path, "/").slice(1) || top.name;

async function entryOf(fs: WorkspaceFs, info: FileInfo): Promise<FileEntry> {
  const { type, size } = (info.type === "symlink" && (await fs.stat(info.path).catch(() => null))) || info;
  const link = info.type === "symlink" && { isSymlink: true, symlinkTarget: info.target };
  return { name: info.name, type: type === "directory" ? type : "file", size, ...link };
}

/** One `glob`, so a remote filesystem is not asked once for each directory. */
async function descendants(fs: WorkspaceFs, dir: string, { maxDepth, includeHidden }: WalkOptions) {
  // `?` stands in for whatever a pattern would read as syntax; the siblings that this lets in are dropped below.
  const base = dir === "/" ? "" : dir.replace(/[\\*[\]{}()]/g, "?");
  const ignore = includeHidden ? [] : [`${base}/**/.*`];
  const room = (LIMITS.pathLength - base.length) / 2;
  if (maxDepth !== undefined && maxDepth + 1 <= room) ignore.push(base + "/*".repeat(Math.max(maxDepth, 0) + 1));
  return (await fs.glob(`${base}/**/*`, { ignore })).filter(({ path }) => isWithin(path, dir));
}

export async function walk(fs: WorkspaceFs, path: string, options: WalkOptions): Promise<WalkEntry[]> {
  const top = await existing(fs, path, "directory");
  const isListing = options.maxDepth === 1 && options.includeHidden;
  const entries: WalkEntry[] = [];
  for (const info of await (isListing ? fs.readDir(top.path) : descendants(fs, top.path, options))) {
    entries.push({ ...(await entryOf(fs, info)), path: relative(info.path, top) });
  }
  return entries;
}

/** Gives every match or declines, whereupon Mastra reads the files itself. */
export async function grep(fs: WorkspaceFs, options: FilesystemGrepOptions): Promise<FilesystemGrepResult[]> {
  const { pattern, caseSensitive, contextLines: context, maxCountPerFile, maxTotalMatches: maxMatches } = options;
  const top = await existing(fs, options.path);
  const exclude = options.includeHidden ? ".git" : ".*";
  const search = { path: top.path, regex: true, caseSensitive, context, exclude, maxMatches };
  const { matches, truncated, skipped } = await searchAnyEncoding(fs, pattern, search).catch((error) => {
    throw hasCode(error, "EINVAL") ? new UnsupportedGrepPatternError(pattern, error.reason) : error;
  });
  // Mastra applies its glob and .gitignore afterwards, and cannot be told that a list is partial: it would say "0 matches".
  if (truncated || skipped.some(({ reason }) => reason !== "binary")) {
    throw new UnsupportedGrepPatternError(pattern, truncated ? "too many matches" : "some files were not searched");
  }
  const files = new Map<string, FilesystemGrepResult>();
  for (const { path, column, ...match } of matches) {
    const file = files.get(path) ?? { path: relative(path, top), matches: [] };
    if (file.matches.length < (maxCountPerFile ?? matches.length)) file.matches.push({ ...match, column: column - 1 });
    files.set(path, file);
  }
  return [...files.values()];
}
