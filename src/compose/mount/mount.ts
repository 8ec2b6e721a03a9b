import { assertPage } from "../../fs/arguments.ts";
import type { Extras } from "../../fs/capabilities.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { byTypeThenName, pageOf, readPage } from "../../fs/listing.ts";
import { childPath, dirname, normalizePath } from "../../fs/paths.ts";
import { type Preloaded, preload, type RequiredText, supportPreload } from "../../fs/preload.ts";
import { type Shadows, supportShadows } from "../../fs/shadows.ts";
import type { ChangeFeed, FileInfo, ListOptions, WorkspaceFs, WorkspaceInfo } from "../../fs/types.ts";
import { origins } from "../../platform/diagnostics.ts";
import { createFs } from "../provider/create-fs.ts";
import { mountBatch } from "./batch.ts";
import { mountFeed } from "./changes.ts";
import { mountExtras } from "./extras.ts";
import { tables } from "./leaves.ts";
import { mountGlob, mountSearch } from "./queries.ts";
import { MountTable, unlessRefused } from "./table.ts";

async function pageAt(table: MountTable, dir: string, options: ListOptions): Promise<FileInfo[]> {
  const { after, offset = 0, limit = Number.POSITIVE_INFINITY } = options;
  const fixed = [...table.fixed].filter((path) => path !== "/" && dirname(path) === dir);
  // Each fixed directory may take the place of one stored entry.
  const needed = offset + limit + fixed.length;
  const atMost = Number.isSafeInteger(needed) ? needed : undefined;
  const standsIn = table.fixed.has(dir) && (await table.stored(dir, "lstat"))?.type !== "directory";
  const stored = await table.ask(dir, async (fs, inner, mounted) => {
    const page = standsIn ? [] : await readPage(fs, inner, { after, limit: atMost });
    return page.map((info) => mounted.describe(info)).filter(({ path }) => !table.fixed.has(path));
  });
  const directories = await Promise.all(fixed.map((path) => table.directory(path)));
  return pageOf([...(stored ?? []), ...directories].sort(byTypeThenName), options);
}

async function readDir(table: MountTable, dir: string, options?: ListOptions): Promise<FileInfo[]> {
  assertPage(options);
  const page = await table.following(dir, (path) => pageAt(table, path, options ?? {}));
  return page.map((info) => ({ ...info, path: childPath(dir, info.name) }));
}

async function pathOf(table: MountTable, id: string): Promise<string | null> {
  if (typeof id !== "string") return null;
  if (id.startsWith(":")) return table.fixed.has(id.slice(1)) ? id.slice(1) : null;
  const mounted = table.mounts.find(({ idPrefix }) => id.startsWith(idPrefix));
  const inner = await mounted?.ask((fs) => fs.pathOf(id.slice(mounted.idPrefix.length)));
  const path = inner ? mounted?.outer(inner) : undefined;
  if (path === undefined || table.mountOf(path) !== mounted) return null;
  return !table.fixed.has(path) || (await table.directory(path)).id === id ? path : null;
}

async function totals(table: MountTable): Promise<WorkspaceInfo> {
  const sum = { fileCount: 0, directoryCount: 0, symlinkCount: 0, totalBytes: 0, r2FileCount: 0 };
  const infos = table.mounts.map((mounted) => mounted.ask((fs) => fs.getWorkspaceInfo()).catch(unlessRefused));
  for (const info of await Promise.all(infos)) {
    for (const key of Object.keys(sum) as (keyof typeof sum)[]) sum[key] += info?.[key] ?? 0;
  }
  for (const path of table.fixed) {
    if (table.mountOf(path)?.point !== path && (await table.directory(path)).id.startsWith(":")) sum.directoryCount++;
  }
  return sum;
}

async function preloadParts(table: MountTable, paths: readonly string[], required: RequiredText): Promise<Preloaded[]> {
  const loaded = new Map<string, Preloaded>();
  for (const mounted of table.mounts) {
    const own = paths.filter((path) => table.mountOf(path) === mounted);
    if (own.length === 0) continue;
    const inner = own.map((path) => mounted.inner(path));
    const contents = await mounted.ask((fs) => preload(fs, inner, required)).catch(unlessRefused);
    for (const [i, path] of own.entries()) loaded.set(path, contents?.[i]);
  }
  return paths.map((path) => loaded.get(path));
}

export type MountedFs = WorkspaceFs & ChangeFeed & Extras;

function mountOver(mounts: Record<string, WorkspaceFs>, shadows?: Shadows): MountedFs {
  const table = new MountTable(mounts, shadows);
  const info = (call: "stat" | "lstat") => (asked: string) =>
    table.following(asked, async (path) => {
      const found = await (table.fixed.has(path) ? table.directory(path) : table.stored(path, call));
      return found && { ...found, path: asked };
    });

  function onFile<T>(asked: string, call: (fs: WorkspaceFs, inner: string) => Promise<T>) {
    return table.following(asked, async (path) => {
      if (table.fixed.has(path)) throw new WorkspaceError("EISDIR", path);
      return (await table.ask(path, call)) ?? null;
    });
  }

  function found(path: string, answer: string | null | undefined): string {
    if (typeof answer !== "string") throw new WorkspaceError("ENOENT", path);
    return answer;
  }

  const whole: WorkspaceFs = createFs({
    stat: info("stat"),
    lstat: info("lstat"),
    list: (dir) => readDir(table, dir),
    read: (path) => onFile(path, (fs, inner) => fs.readFileStream(inner)),
    readRange: (path, offset, length) => onFile(path, (fs, inner) => fs.readFileStream(inner, { offset, length })),
    readFileBytes: (path, range) => onFile(path, (fs, inner) => fs.readFileBytes(inner, range)),
    checksum: async (path) => found(path, await onFile(path, (fs, inner) => fs.checksum(inner))),
    realpath: (asked) =>
      table.following(asked, async (path) => {
        if (table.fixed.has(path)) return path;
        const real = await table.ask(path, async (fs, inner, mounted) => mounted.outer(await fs.realpath(inner)));
        return found(path, real);
      }),
    pathOf: (id) => pathOf(table, id),
    getWorkspaceInfo: () => totals(table),
    glob: (pattern, options) => mountGlob(table, whole, pattern, options),
    search: (query, options) => mountSearch(table, query, options),
    batch: (ops, options) => mountBatch(table, whole, ops, options),
  });
  // A provider lists a directory whole, while the parts can give one page of it.
  whole.readDir = async (dir = "/", options) => readDir(table, normalizePath(dir), options);
  tables.set(whole, table);
  supportPreload(whole, whole.readFileBytes, (paths, required) => preloadParts(table, paths, required));
  // Over the views of one workspace, a mount reports under its name, and keeps history if it does.
  const [origin, another] = new Set(table.mounts.flatMap((mounted) => origins.get(mounted.fs) ?? []));
  if (origin && !another) origins.set(whole, origin);
  const parts = Object.fromEntries(table.mounts.map(({ point, fs }) => [point, fs]));
  return supportShadows(Object.assign(whole, mountFeed(table), mountExtras(table)), (outer) => mountOver(parts, outer));
}

/**
 * One tree over several filesystems. The deepest mount point that holds a path decides where it goes.
 *
 * @example
 * const fs = mount({ "/project": workspace, "/shared": library.view({ readonly: true }) });
 * await fs.cp("/shared/template", "/project/site", { recursive: true });
 */
export function mount(mounts: Record<string, WorkspaceFs>): MountedFs {
  return mountOver(mounts);
}
