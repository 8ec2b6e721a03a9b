import { assertPage } from "../../fs/arguments.ts";
import type { Extras } from "../../fs/capabilities.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { byTypeThenName, pageOf, readPage } from "../../fs/listing.ts";
import { dirname, normalizePath } from "../../fs/paths.ts";
import type { ChangeFeed, FileInfo, ListOptions, WorkspaceFs, WorkspaceInfo } from "../../fs/types.ts";
import { origins } from "../../platform/diagnostics.ts";
import { createFs } from "../provider/create-fs.ts";
import { mountBatch } from "./batch.ts";
import { mountFeed } from "./changes.ts";
import { mountExtras } from "./extras.ts";
import { tables } from "./leaves.ts";
import { mountGlob, mountSearch } from "./queries.ts";
import { MountTable, unlessRefused } from "./table.ts";

async function readDir(table: MountTable, dir: string, options: ListOptions = {}): Promise<FileInfo[]> {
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

async function pathOf(table: MountTable, id: string): Promise<string | null> {
  if (typeof id !== "string") return null;
  if (id.startsWith(":")) return table.fixed.has(id.slice(1)) ? id.slice(1) : null;
  const mounted = table.mounts.find(({ idPrefix }) => id.startsWith(idPrefix));
  const inner = await mounted?.ask((fs) => fs.pathOf(id.slice(mounted.idPrefix.length)));
  return mounted && inner && table.mountOf(mounted.outer(inner)) === mounted ? mounted.outer(inner) : null;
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

export type MountedFs = WorkspaceFs & ChangeFeed & Extras;

/**
 * One tree over several filesystems. The deepest mount point that holds a path decides where it goes.
 *
 * @example
 * const fs = mount({ "/project": workspace, "/shared": library.view({ readonly: true }) });
 * await fs.cp("/shared/template", "/project/site", { recursive: true });
 */
export function mount(mounts: Record<string, WorkspaceFs>): MountedFs {
  const table = new MountTable(mounts);
  const info = (call: "stat" | "lstat") => (path: string) =>
    table.fixed.has(path) ? table.directory(path) : table.stored(path, call);

  async function onFile<T>(path: string, call: (fs: WorkspaceFs, inner: string) => Promise<T>) {
    if (table.fixed.has(path)) throw new WorkspaceError("EISDIR", path);
    return (await table.ask(path, call)) ?? null;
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
    async realpath(path) {
      if (table.fixed.has(path)) return path;
      return found(path, await table.ask(path, async (fs, inner, mounted) => mounted.outer(await fs.realpath(inner))));
    },
    pathOf: (id) => pathOf(table, id),
    getWorkspaceInfo: () => totals(table),
    glob: (pattern, options) => mountGlob(table, pattern, options),
    search: (query, options) => mountSearch(table, query, options),
    batch: (ops, options) => mountBatch(table, whole, ops, options),
  });
  whole.readDir = async (dir = "/", options) => {
    assertPage(options);
    return readDir(table, normalizePath(dir), options);
  };
  tables.set(whole, table);
  // Over the views of one workspace, a mount reports under its name, and keeps history if it does.
  const [origin, another] = new Set(table.mounts.flatMap((mounted) => origins.get(mounted.fs) ?? []));
  if (origin && !another) origins.set(whole, origin);
  return Object.assign(whole, mountFeed(table), mountExtras(table));
}
