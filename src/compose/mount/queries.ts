import { braceExpand, escape as escapeGlob } from "minimatch";
import { assertCount } from "../../fs/arguments.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { type Browsable, byName, byPath, byWalk } from "../../fs/listing.ts";
import { basename, dirname, isWithin, normalizePath, rebase, splitPath } from "../../fs/paths.ts";
import { isRedirect } from "../../fs/shadows.ts";
import type { FileInfo, GlobOptions, SearchOptions, SearchResult, WorkspaceFs } from "../../fs/types.ts";
import { glob } from "../../search/glob.ts";
import { GlobPattern } from "../../search/glob-pattern.ts";
import { type Mount, type MountTable, unlessRefused } from "./table.ts";

type Patterns = string | readonly string[] | undefined;

/** What remains of a pattern's segments once `names` are passed. */
function remainders(segments: string[], names: string[]): string[][] {
  const [segment, ...rest] = segments;
  const [name, ...deeper] = names;
  if (segment === undefined) return [];
  if (name === undefined) return [segments];
  if (segment === "**") return [...remainders(segments, deeper), ...remainders(rest, names)];
  return GlobPattern.of(segment).matches(name, true) ? remainders(rest, deeper) : [];
}

/** Patterns that mean inside `dir` what `patterns` mean from above it. */
function inside(patterns: Patterns, dir: string, anywhere = false): string[] {
  const given = [patterns ?? []].flat();
  if (dir === "/") return given;
  const rewritten = given
    .map((pattern) => (anywhere && !/\/./.test(pattern) ? `**/${pattern}` : pattern))
    .flatMap((pattern) => [pattern, ...braceExpand(pattern)])
    .flatMap((pattern) =>
      remainders(splitPath(normalizePath(pattern)), splitPath(dir)).map(
        (rest) => `/${rest.join("/")}${pattern.endsWith("/") ? "/" : ""}`,
      ),
    );
  return [...new Set(rewritten)];
}

/** Patterns, from `top`, for what `mount` stores but a deeper mount hides. */
async function hidden(table: MountTable, mount: Mount, top: string): Promise<string[]> {
  const patterns: string[] = [];
  for (const path of table.fixed) {
    if (path === top || !isWithin(path, top)) continue;
    if (table.mountOf(path) === mount && (await table.stored(path, "lstat"))?.type === "directory") continue;
    patterns.push(escapeGlob(rebase(path, top, "/"), { magicalBraces: true }));
  }
  return patterns;
}

/** One glob on each filesystem that can match, so that it runs beside the data. */
async function globParts(table: MountTable, pattern: string, options: GlobOptions = {}): Promise<FileInfo[]> {
  const { limit } = options;
  assertCount("limit", limit);
  const [wanted, ignored] = [GlobPattern.of([pattern]), GlobPattern.of(options.ignore)];
  const found = new Map<string, FileInfo>();
  const globPart = async (mount: Mount) => {
    const patterns = ignored.covers(mount.point, true) ? [] : inside(pattern, mount.point);
    if (patterns.length === 0) return;
    const ignore = [...inside(options.ignore, mount.point), ...(await hidden(table, mount, mount.point))];
    for (const each of patterns) {
      for (const info of await mount.ask((fs) => fs.glob(each, { ignore, limit }))) {
        found.set(mount.outer(info.path), mount.describe(info));
      }
    }
  };
  // A pattern that starts with a mount point asks for that mount, and so hears its refusal.
  const named = table.mountOf(normalizePath(pattern));
  await Promise.all(
    table.mounts.map((mount) => (mount === named ? globPart(mount) : globPart(mount).catch(unlessRefused))),
  );
  for (const path of table.fixed) {
    if (path === "/" || ignored.covers(path, true)) continue;
    const here = splitPath(dirname(path)).reduce((rest, name) => rest.enter(name), wanted);
    if (here.matches(basename(path), true)) found.set(path, await table.directory(path));
  }
  return [...found.values()].sort(byPath).slice(0, limit);
}

export async function mountGlob(table: MountTable, whole: WorkspaceFs, pattern: string, options?: GlobOptions) {
  try {
    return await globParts(table, pattern, options);
  } catch (error) {
    if (!isRedirect(error)) throw error;
  }
  // The pattern passes through a symlink that leads from one part into another, so only the whole tree can answer.
  const tree: Browsable = {
    stat: async (path) => (await whole.stat(path).catch(unlessRefused)) ?? null,
    lstat: async (path) => (await whole.lstat(path).catch(unlessRefused)) ?? null,
    async *pages(dir, keep) {
      const entries = (await whole.readDir(dir).catch(unlessRefused)) ?? [];
      yield entries.filter(({ name, type }) => keep(name, type)).sort(byName);
    },
  };
  return glob(tree, pattern, options);
}

/** One search on each filesystem at or below `options.path`, so that it runs beside the data. */
async function searchParts(table: MountTable, query: string, options: SearchOptions): Promise<SearchResult> {
  const { path = "/", maxMatches = LIMITS.searchMatches } = options;
  assertCount("maxMatches", maxMatches);
  const [included, excluded] = [GlobPattern.of(options.include, true), GlobPattern.of(options.exclude, true)];
  const searchMount = async (mount: Mount, top: string): Promise<SearchResult[]> => {
    const dir = rebase(top, path, "/");
    const takesAll = !options.include?.length || included.covers(dir, true);
    const include = takesAll ? [] : inside(options.include, dir, true);
    if (excluded.covers(dir, true) || (!takesAll && include.length === 0)) return [];
    if (table.fixed.has(top) && (await table.stored(top, "lstat"))?.type !== "directory") return [];
    const exclude = [...inside(options.exclude, dir, true), ...(await hidden(table, mount, top))];
    const result = await mount.ask((fs) => fs.search(query, { ...options, path: mount.inner(top), include, exclude }));
    const outer = <T extends { path: string }>(item: T): T => ({ ...item, path: mount.outer(item.path) });
    return [{ ...result, matches: result.matches.map(outer), skipped: result.skipped.map(outer) }];
  };

  const holder = table.mountOf(path);
  if (!holder && !table.fixed.has(path)) throw new WorkspaceError("ENOENT", path);
  const searches = table
    .below(path)
    .map(
      async (mount): Promise<SearchResult[]> =>
        (await searchMount(mount, mount.point).catch(unlessRefused)) ?? [
          { matches: [], truncated: false, skipped: [{ path: mount.point, reason: "unreadable" }] },
        ],
    );
  const results = (await Promise.all(holder ? [searchMount(holder, path), ...searches] : searches)).flat();
  const matches = results.flatMap((result) => result.matches).sort(byWalk);
  return {
    matches: matches.slice(0, maxMatches),
    truncated: matches.length > maxMatches || results.some((result) => result.truncated),
    skipped: results.flatMap((result) => result.skipped).sort(byWalk),
  };
}

export function mountSearch(table: MountTable, query: string, options: SearchOptions = {}): Promise<SearchResult> {
  const asked = options.path ?? "/";
  return table.following(asked, async (path) => {
    const result = await searchParts(table, query, { ...options, path });
    const asAsked = <T extends { path: string }>(item: T): T => ({ ...item, path: rebase(item.path, path, asked) });
    return { ...result, matches: result.matches.map(asAsked), skipped: result.skipped.map(asAsked) };
  });
}
