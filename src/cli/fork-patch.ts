import { encodeUtf8 } from "../fs/bytes.ts";
import { hasCode } from "../fs/errors.ts";
import type { ForkChange } from "../fs/forks.ts";
import { isWithin, rebase } from "../fs/paths.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { type DiffSide, unifiedDiff } from "../search/diff.ts";

/** As in git, a symlink's content is its target. What is missing, or a directory, has none. */
async function sideOf(fs: WorkspaceFs | undefined, path: string): Promise<DiffSide> {
  const info = await fs?.lstat(path);
  if (info?.type === "symlink") return { path, bytes: encodeUtf8(info.target ?? "") };
  return { path, bytes: (info?.type === "file" && (await fs?.readFileBytes(path))) || new Uint8Array() };
}

/** The changes to the content of a fork's files, as a unified diff for a person to read. */
export async function patchOf(base: WorkspaceFs, fork: WorkspaceFs, changes: ForkChange[]): Promise<string> {
  const moves = changes.filter(({ movedFrom }) => movedFrom !== undefined);
  const patches: string[] = [];
  for (const { path, type, movedFrom } of changes) {
    // Changes are in order of path, so the last move above a path is the nearest.
    const move = type === "delete" ? undefined : moves.findLast((move) => isWithin(path, move.path));
    const oldPath = move?.movedFrom ? rebase(path, move.path, move.movedFrom) : path;
    const isNew = type === "create" && movedFrom === undefined;
    try {
      const before = await sideOf(isNew ? undefined : base, isNew ? path : oldPath);
      patches.push(unifiedDiff(before, await sideOf(type === "delete" ? undefined : fork, path)));
    } catch (error) {
      if (!hasCode(error, "EFBIG")) throw error;
      patches.push(`Files a${oldPath} and b${path} are too large to compare\n`);
    }
  }
  return patches.join("");
}
