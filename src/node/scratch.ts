import { mkdtemp, readdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";

export const SCRATCH_PREFIX = ".durable-workspace-";

/** The prefix, the id of the process that made it, and what `mkdtemp` adds. The first release left out the id. */
const SCRATCH_NAME = /^\.durable-workspace-(?:(\d+)-)?[A-Za-z\d]{6}$/;

/** A folder for the drafts and the replaced files of one batch. It is inside the root, because a rename cannot cross devices. */
export function makeScratch(root: string): Promise<string> {
  return mkdtemp(join(root, `${SCRATCH_PREFIX}${process.pid}-`));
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

/** Removes the scratch folders that killed processes left in `root`. This process must have no batch under way there. */
export async function removeStaleScratch(root: string): Promise<void> {
  // What cannot be listed or removed is no reason to refuse the work that was asked for.
  for (const entry of await readdir(root, { withFileTypes: true }).catch(() => [])) {
    const [isScratch, pid] = SCRATCH_NAME.exec(entry.name) ?? [];
    if (!isScratch || !entry.isDirectory() || (pid && isAnotherProcess(Number(pid)))) continue;
    const folder = join(root, entry.name);
    const held = await readdir(folder, { withFileTypes: true }).catch(() => []);
    // Someone's own folder may have such a name, but not such content.
    const isOurs = held.every((file) => /^\d+$/.test(file.name) && !file.isDirectory());
    if (isOurs) await rm(folder, { recursive: true, force: true }).catch(() => {});
  }
}
