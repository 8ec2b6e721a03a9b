import { realpathSync, statSync } from "node:fs";
import { createFs } from "../../compose/provider/create-fs.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { normalizePath } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { localFs } from "../../node/local-fs.ts";
import { removeStaleScratch } from "../../node/scratch.ts";
import type { RemoteFs } from "../../rpc/remote-fs.ts";
import { confirm } from "../confirm.ts";
import { existing } from "../existing.ts";
import type { Flags } from "../options.ts";
import { formatBytes, print, printable } from "../output.ts";
import { Progress } from "../progress.ts";
import type { Outcomes } from "./deletions.ts";
import { Ignored } from "./ignored.ts";
import { plan, type Step } from "./plan.ts";
import { localSide, remoteSide } from "./sides.ts";
import { bytesOf, receive, send } from "./transfer.ts";

const DELETIONS_SHOWN = 10;

function totalBytes(steps: readonly Step[]): number {
  return steps.reduce((sum, step) => sum + bytesOf(step), 0);
}

function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Prints what was done, and then throws what failed. A dry run has no `outcomes`. */
function report(flags: Flags, steps: readonly Step[], outcomes?: Outcomes): void {
  const done = steps.filter((step) => !outcomes || (outcomes.has(step) && !outcomes.get(step)));
  const errors = steps.flatMap((step) => outcomes?.get(step) ?? []);
  const notDeleted = steps
    .filter((step) => step.action === "delete" && outcomes?.has(step) === false)
    .map(({ path }) => path.slice(1));
  const [bytes, dryRun] = [totalBytes(done), !outcomes];
  const changes = done.map(({ action, path }) => ({ action, path: path.slice(1) }));

  let summary = `${plural(changes.length, "change")}, ${formatBytes(bytes)}`;
  if (dryRun) summary += "; nothing was changed";
  if (errors.length > 0) summary += `; ${errors.length} failed`;
  if (notDeleted.length > 0) summary += `, which held back ${plural(notDeleted.length, "deletion")}`;
  print(flags, { changes, bytes, dryRun, ...(notDeleted.length > 0 && { notDeleted }) }, [
    ...changes.map(({ action, path }) => `${action.padEnd(6)} ${path}`),
    steps.length === 0 ? "Up to date." : `${summary}.`,
  ]);
  if (errors.length > 0) throw new AggregateError(errors);
}

function ignoredIn(folder: WorkspaceFs, flags: Flags): Ignored {
  return new Ignored(flags["no-ignore"] ? undefined : folder, flags.ignore ?? []);
}

function folderExists(folder: string): boolean {
  const stats = statSync(folder, { throwIfNoEntry: false });
  if (stats && !stats.isDirectory()) throw new WorkspaceError("ENOTDIR", folder);
  return stats !== undefined;
}

/** `push site --delete` reads as if it concerned `/site`, and would remove everything else. */
async function confirmDeletionsAtRoot(steps: readonly Step[]): Promise<void> {
  const paths = steps.filter(({ action }) => action === "delete").map(({ path }) => path);
  if (paths.length === 0) return;
  const shown = paths
    .sort()
    .slice(0, DELETIONS_SHOWN)
    .map((path) => `  ${printable(path)}\n`);
  const more = paths.length > shown.length ? `  and ${paths.length - shown.length} more\n` : "";
  const question = `No path was given, so this pushes to /, the whole workspace. It will delete:\n${shown.join("")}${more}Go on?`;
  if (!(await confirm(question)))
    throw invalid("not confirmed, so nothing was changed", "", "Give a path after the folder, or / for the root.");
}

export async function push(client: RemoteFs, flags: Flags, folder: string, path?: string): Promise<void> {
  if (!folderExists(folder)) throw new WorkspaceError("ENOENT", folder);
  const fs = localFs(folder);
  const ignored = ignoredIn(fs, flags);
  const isNeeded = async (dir: string) =>
    (flags.delete || (await fs.exists(dir).catch(() => false))) && ignored.entersDirectory(dir);
  const dest = await remoteSide(client, normalizePath(path ?? "/"), isNeeded);
  const steps = await plan(localSide(fs, realpathSync(folder)), dest, ignored, flags.delete === true);
  if (flags["dry-run"]) return report(flags, steps);
  if (path === undefined) await confirmDeletionsAtRoot(steps);
  if (!(await client.exists(dest.dir))) await client.mkdir(dest.dir, { recursive: true });
  report(flags, steps, await send(fs, dest, steps, new Progress("Pushing", totalBytes(steps))));
}

export async function pull(client: RemoteFs, flags: Flags, path: string, folder: string): Promise<void> {
  await existing(client, path, "directory");
  // `localFs` would make the folder.
  const staysUnmade = !folderExists(folder) && flags["dry-run"];
  const fs = staysUnmade ? createFs({ lstat: () => null, list: () => [], read: () => null }) : localFs(folder);
  const [ignored, dest] = [ignoredIn(fs, flags), localSide(fs, staysUnmade ? folder : realpathSync(folder))];
  const source = await remoteSide(client, normalizePath(path), (dir) => ignored.entersDirectory(dir));
  const steps = await plan(source, dest, ignored, flags.delete === true);
  if (flags["dry-run"]) return report(flags, steps);
  await removeStaleScratch(folder);
  report(flags, steps, await receive(client, dest, steps, new Progress("Pulling", totalBytes(steps))));
}
