import type { WorkspaceClient } from "@cloudflare/computer";
import { searchLines } from "../../formats/text/search-lines.ts";
import { assertCount } from "../../fs/arguments.ts";
import { messageOf, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { byName, byPath, readPage } from "../../fs/listing.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { GlobPattern } from "../../search/glob-pattern.ts";
import { found } from "./errors.ts";

type FindOptions = Parameters<WorkspaceClient["fs"]["find"]>[2];
type GrepOptions = Parameters<WorkspaceClient["fs"]["grep"]>[2];
type Found = Awaited<ReturnType<WorkspaceClient["fs"]["find"]>>[number];

/** The entries `[start, end)` that a call asks for. */
function rangeOf({ offset = 0, limit }: { offset?: number; limit?: number } = {}) {
  assertCount("offset", offset);
  assertCount("limit", limit);
  return { start: offset, end: Math.min(offset + (limit ?? Infinity), Number.MAX_SAFE_INTEGER) };
}

export function describe({ name, type, size, target, updatedAt }: FileInfo) {
  return {
    name,
    size: target?.length ?? size,
    mtime: updatedAt,
    isFile: type === "file",
    isDirectory: type === "directory",
    isSymbolicLink: type === "symlink",
  };
}

async function assertDirectory(fs: WorkspaceFs, path: string): Promise<void> {
  if (found(await fs.stat(path), path).type !== "directory") throw new WorkspaceError("ENOTDIR", path);
}

/** By name alone. `readDir` goes by type first, so the first entries of each type are merged. */
export async function readdir(fs: WorkspaceFs, dir: string, options?: FindOptions) {
  const { start, end } = rangeOf(options);
  await assertDirectory(fs, dir);
  const firstOf = async (type: FileInfo["type"]) =>
    (await readPage(fs, dir, { after: { type, name: "" }, limit: end })).filter((info) => info.type === type);
  const entries = await Promise.all([firstOf("directory"), firstOf("file"), firstOf("symlink")]);
  return entries
    .flat()
    .sort(byName)
    .slice(start, end)
    .map((info) => ({ ...describe(info), parentPath: dir }));
}

/**
 * A glob of `@cloudflare/computer` as one of ours. There, it always starts at the directory searched, brackets and
 * parentheses are plain text, and `**` crosses directories even inside a name.
 */
function ourGlob(pattern: string): string {
  const literal = pattern.replace(/[[(]/g, "[$&]");
  return `/${literal.replace(/(?<=[^/{,*])\*\*+|\*\*+(?=[^/},*])/g, "{*,*/**/*}")}`;
}

/** `dir/**` also leaves out the directory itself. */
const ourExclusions = (patterns: string[] = []) =>
  patterns
    .filter(Boolean)
    .flatMap((pattern) => (pattern.endsWith("/**") ? [pattern, pattern.slice(0, -2)] : pattern))
    .map(ourGlob);

/** Depth first and by name, and only as far as is read. Symlinks are never followed, which `glob` would do. */
async function* walk(
  fs: WorkspaceFs,
  dir: string,
  wanted: GlobPattern,
  excluded: GlobPattern,
): AsyncGenerator<FileInfo> {
  for (const info of (await fs.readDir(dir)).sort(byName)) {
    const isDirectory = info.type === "directory";
    if (excluded.matches(info.name, isDirectory)) continue;
    if (wanted.matches(info.name, isDirectory)) yield info;
    const inside = isDirectory && wanted.enter(info.name);
    if (inside && !inside.exhausted) yield* walk(fs, info.path, inside, excluded.enter(info.name));
  }
}

export async function find(fs: WorkspaceFs, dir: string, pattern?: string, options?: FindOptions): Promise<Found[]> {
  const { start, end } = rangeOf(options);
  await assertDirectory(fs, dir);
  const wanted = GlobPattern.of(ourGlob(pattern || "**"));
  const entries: Found[] = [];
  let seen = 0;
  for await (const { path, type } of walk(fs, dir, wanted, GlobPattern.of(ourExclusions(options?.exclude)))) {
    if (seen === end) break;
    // `@cloudflare/computer` also gives "symlink", though its type leaves that out.
    if (seen++ >= start) entries.push({ path, type: type === "directory" ? "dir" : (type as "file") });
  }
  return entries;
}

/** The paths of all files at or below `path`; none if it is missing. */
export async function filesAt(fs: WorkspaceFs, path: string): Promise<string[]> {
  const top = await fs.lstat(path);
  if (top?.type !== "directory") return top?.type === "file" ? [path] : [];
  const files = (await find(fs, path)).filter(({ type }) => type === "file");
  return files.sort(byPath).map((file) => file.path);
}

/** The model writes JavaScript's syntax, so JavaScript says best what is wrong with it. The expression is not run. */
function assertRegex(source: string): void {
  try {
    new RegExp(source);
  } catch (error) {
    throw new TypeError(`Invalid regular expression: ${messageOf(error)}`);
  }
}

export async function grep(fs: WorkspaceFs, path: string, query: string, options: GrepOptions = {}) {
  const { regex, ignoreCase, context = 0, include, exclude } = options;
  const { start, end } = rangeOf(options);
  assertCount("context", context);
  if (context > LIMITS.searchContext) throw tooLarge("", "context", LIMITS.searchContext, "lines");
  if (regex) assertRegex(query);
  return searchLines(fs, found(await fs.stat(path), path), query, {
    regex,
    caseSensitive: !ignoreCase,
    context,
    include: include ? [ourGlob(include)] : undefined,
    exclude: ourExclusions(exclude),
    offset: start,
    limit: end - start,
  });
}
