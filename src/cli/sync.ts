import { statSync } from "node:fs";
import { createFs } from "../compose/provider/create-fs.ts";
import { WorkspaceError } from "../fs/errors.ts";
import { normalizePath } from "../fs/paths.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { localFs } from "../node/local-fs.ts";
import { existing } from "./existing.ts";
import type { Flags } from "./options.ts";
import { formatBytes, print } from "./output.ts";
import { plan, type Side } from "./plan.ts";
import { Progress } from "./progress.ts";
import { bytesOf, transfer } from "./transfer.ts";

function summary(changes: number, bytes: number, dryRun: boolean): string {
  if (changes === 0) return "Up to date.";
  return `${changes} ${changes === 1 ? "change" : "changes"}, ${formatBytes(bytes)}${dryRun ? "; nothing was changed" : ""}.`;
}

/** `folder` is the local one of the two sides. */
async function sync(label: string, flags: Flags, source: Side, dest: Side, folder: WorkspaceFs): Promise<void> {
  const ignored = { folder: flags["no-ignore"] ? undefined : folder, patterns: flags.ignore ?? [] };
  const steps = await plan(source, dest, ignored, flags.delete === true);
  const bytes = steps.reduce((sum, step) => sum + bytesOf(step), 0);
  const dryRun = flags["dry-run"] === true;
  if (!dryRun) {
    if (!(await dest.fs.exists(dest.dir))) await dest.fs.mkdir(dest.dir, { recursive: true });
    const progress = new Progress(label, bytes);
    await progress.during(() => transfer(source, dest, steps, progress));
  }
  const changes = steps.map(({ action, path }) => ({ action, path: path.slice(1) }));
  const lines = changes.map(({ action, path }) => `${action.padEnd(6)} ${path}`);
  print(flags, { changes, bytes, dryRun }, [...lines, summary(changes.length, bytes, dryRun)]);
}

function folderExists(folder: string): boolean {
  const stats = statSync(folder, { throwIfNoEntry: false });
  if (stats && !stats.isDirectory()) throw new WorkspaceError("ENOTDIR", folder);
  return stats !== undefined;
}

export async function push(client: WorkspaceFs, flags: Flags, folder: string, path = "/"): Promise<void> {
  if (!folderExists(folder)) throw new WorkspaceError("ENOENT", folder);
  const fs = localFs(folder);
  await sync("Pushing", flags, { fs, dir: "/" }, { fs: client, dir: normalizePath(path) }, fs);
}

export async function pull(client: WorkspaceFs, flags: Flags, path: string, folder: string): Promise<void> {
  await existing(client, path, "directory");
  // `localFs` would make the folder.
  const staysUnmade = !folderExists(folder) && flags["dry-run"];
  const fs = staysUnmade ? createFs({ lstat: () => null, list: () => [], read: () => null }) : localFs(folder);
  await sync("Pulling", flags, { fs: client, dir: normalizePath(path) }, { fs, dir: "/" }, fs);
}
