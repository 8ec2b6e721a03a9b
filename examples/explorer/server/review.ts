import {
  type Conflict,
  type FileInfo,
  type ForkChange,
  type MergeOptions,
  type Workspace,
  WorkspaceError,
  type WorkspaceFs,
} from "durable-workspace";
import { join, nameOf, parentOf } from "../shared/paths.ts";
import type { ChangedFile, Review, Side } from "../shared/review.ts";
import { addLineCounts } from "./line-counts.ts";

const STATUS = { create: "added", update: "changed", delete: "deleted" } as const;

function sideOf(info: FileInfo | null): Side | null {
  if (!info) return null;
  const { path, type, size, mimeType, mode, version, target } = info;
  return { path, type, size, mimeType, mode, version, target };
}

async function requireFork({ forks }: Workspace, name: string) {
  const found = (await forks.list()).find((fork) => fork.name === name);
  if (!found) throw new WorkspaceError("ENOENT", "", { reason: `there is no fork named ${name}` });
  return found;
}

async function describe(changes: ForkChange[], base: WorkspaceFs, fork: WorkspaceFs): Promise<ChangedFile[]> {
  const moves = new Map(changes.map(({ path, movedFrom }) => [path, movedFrom]));
  /** A file may have moved by itself, or with a directory above it. */
  const pathInBase = (path: string): string =>
    moves.get(path) ?? (path === "/" ? path : join(pathInBase(parentOf(path)), nameOf(path)));
  const files: ChangedFile[] = [];
  for (const { path, type, movedFrom } of changes) {
    const status = type === "create" && movedFrom ? "moved" : STATUS[type];
    files.push({
      key: `${type === "delete" ? "-" : "+"}${path}`,
      path,
      status,
      movedFrom,
      base: status === "added" ? null : sideOf(await base.lstat(type === "delete" ? path : pathInBase(path))),
      fork: type === "delete" ? null : sideOf(await fork.lstat(path)),
    });
  }
  return files;
}

/** Where the workspace has what `tree` has at `path`. It may have moved that, or a directory above it. */
async function pathInWorkspace(workspace: Workspace, tree: WorkspaceFs, path: string): Promise<string> {
  if (path === "/") return path;
  const info = await tree.lstat(path);
  return (info && (await workspace.pathOf(info.id))) ?? placeInWorkspace(workspace, tree, path);
}

async function placeInWorkspace(workspace: Workspace, tree: WorkspaceFs, path: string): Promise<string> {
  return join(await pathInWorkspace(workspace, tree, parentOf(path)), nameOf(path));
}

/** The settled conflicts and the open ones. Settling that of a directory can bring out others. */
async function conflictsOf({ forks }: Workspace, name: string, resolve: MergeOptions["resolve"]): Promise<Conflict[]> {
  const { conflicts } = await forks.merge(name, { dryRun: true });
  if (Object.keys(resolve ?? {}).length === 0) return conflicts;
  // Resolutions that contradict each other are for the real merge to report.
  const rest = await forks.merge(name, { dryRun: true, resolve }).catch(() => undefined);
  return [...conflicts, ...(rest?.conflicts ?? [])];
}

/** All that the Review panel lists for one fork, given the resolutions that the reviewer has chosen so far. */
export async function review(workspace: Workspace, name: string, resolve: MergeOptions["resolve"]): Promise<Review> {
  const { forks } = workspace;
  const { rev } = await requireFork(workspace, name);
  const [base, fork] = [await forks.base(name), await forks.open(name)];
  const files = await describe(await forks.diff(name), base, fork);
  await addLineCounts(files, base, fork);

  const byKey = new Map(files.map((file) => [file.key, file]));
  for (const { path, kind } of await conflictsOf(workspace, name, resolve)) {
    const key = `${kind === "deleted-in-fork" ? "-" : "+"}${path}`;
    // The diff does not list a file that only the workspace has, or one that only moved with its directory.
    const status = kind === "deleted-in-fork" ? "deleted" : "changed";
    const inFork = status === "deleted" ? null : sideOf(await fork.lstat(path));
    const file = byKey.get(key) ?? { key, path, status, base: null, fork: inFork };
    let rival = path;
    if (kind === "created" || kind === "type") rival = await placeInWorkspace(workspace, fork, path);
    else if (file.base) rival = await pathInWorkspace(workspace, base, file.base.path);
    const info = await workspace.lstat(rival);
    const versions = { [rival]: info?.version ?? null };
    // A directory that loses its path to the fork goes with all that it holds.
    if (info?.type === "directory" && kind !== "renamed")
      for (const below of await workspace.view({ root: rival }).glob("**"))
        versions[rival + below.path] = below.version;
    byKey.set(key, { ...file, conflict: { kind, workspace: sideOf(info), versions } });
  }
  return { rev, files: [...byKey.values()] };
}

/** A discard cannot be undone, so like a merge it takes only what the reviewer has seen. */
export async function discard(workspace: Workspace, name: string, path: string, ifRev: number): Promise<void> {
  if ((await requireFork(workspace, name)).rev !== ifRev)
    throw new WorkspaceError("ESTALE", "", { reason: "the fork has changed since it was reviewed" });
  await workspace.forks.discard(name, { paths: [path] });
}
