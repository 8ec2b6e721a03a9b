import { createHash } from "node:crypto";
import { lstat, mkdtemp, readdir, readlink, rename, rm } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";

export const SCRATCH_PREFIX = ".durable-workspace-";

/** After the prefix come the id of the process that made it, the tag of its machine, and what `mkdtemp` adds. */
const SCRATCH_NAME = /^\.durable-workspace-(\d+)-([a-f\d]{8})-[A-Za-z\d]{6}$/;
/** The same, and those that were kept, as a line of a `.gitignore`. */
export const SCRATCH_PATTERN = `${SCRATCH_PREFIX}[0-9]*-${"[0-9a-f]".repeat(8)}-??????*/`;

/** Nobody can ask whether a process on another machine still runs, so its folder must have been idle for this long. */
const ABANDONED_MS = 24 * 60 * 60 * 1000;

let machine: Promise<string> | undefined;

/** Tells apart the machines and containers that share a disk, each of which has its own process ids. */
function machineTag(): Promise<string> {
  machine ??= readlink("/proc/self/ns/pid")
    .catch(() => "")
    .then((container) => createHash("sha256").update(`${hostname()} ${container}`).digest("hex").slice(0, 8));
  return machine;
}

/** A folder for the drafts and the replaced files of one batch. It is inside the root, because a rename cannot cross devices. */
export async function makeScratch(root: string): Promise<string> {
  return mkdtemp(join(root, `${SCRATCH_PREFIX}${process.pid}-${await machineTag()}-`));
}

/** Gives a scratch folder a name that `removeStaleScratch` leaves alone. */
export function keepScratch(folder: string): Promise<void> {
  return rename(folder, `${folder}-kept`);
}

function isAnotherProcess(pid: number): boolean {
  try {
    // Signal 0 only asks. In a container, each run may have the same id.
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return Object(error).code === "EPERM";
  }
}

async function isIdle(folder: string): Promise<boolean> {
  const stats = await Promise.all([".", ...(await readdir(folder))].map((name) => lstat(join(folder, name))));
  return stats.every(({ mtimeMs }) => Date.now() - mtimeMs > ABANDONED_MS);
}

/**
 * Removes the scratch folders that killed processes left in `root`. This process must have no batch under way there.
 * Those of the first release stay: their names do not tell whether one is in use, or holds what an undo could not put back.
 */
export async function removeStaleScratch(root: string): Promise<void> {
  // What cannot be listed or removed is no reason to refuse the work that was asked for.
  for (const entry of await readdir(root, { withFileTypes: true }).catch(() => [])) {
    const [isScratch, pid, tag] = SCRATCH_NAME.exec(entry.name) ?? [];
    if (!isScratch || !entry.isDirectory()) continue;
    const folder = join(root, entry.name);
    const isStale =
      tag === (await machineTag()) ? !isAnotherProcess(Number(pid)) : await isIdle(folder).catch(() => false);
    if (isStale) await rm(folder, { recursive: true, force: true }).catch(() => {});
  }
}
