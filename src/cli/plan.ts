import { WorkspaceError } from "../fs/errors.ts";
import { byPath } from "../fs/listing.ts";
import { inParallel } from "../fs/parallel.ts";
import { childPath, rebase } from "../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../fs/types.ts";
import type { IgnoreRules } from "./ignore-rules.ts";

/** One end of a transfer. */
export interface Side {
  readonly fs: WorkspaceFs;
  readonly dir: string;
}

export interface Step {
  action: "create" | "update" | "chmod" | "delete";
  /** From each side's own `dir`. */
  path: string;
  from: FileInfo | undefined;
  to: FileInfo | undefined;
}

export function pathIn(side: Side, path: string): string {
  return rebase(path, "/", side.dir);
}

async function children(side: Side, dir: string, exists: boolean): Promise<Map<string, FileInfo>> {
  return new Map((exists ? await side.fs.readDir(pathIn(side, dir)) : []).map((info) => [info.name, info]));
}

/** Times prove nothing here, since packages and archives give many different files the same one. */
async function actionFor(source: Side, dest: Side, from: FileInfo, to: FileInfo): Promise<Step["action"] | undefined> {
  if (from.type !== to.type || from.size !== to.size || from.target !== to.target) return "update";
  if (from.type !== "file") return undefined;
  const [a, b] = await Promise.all([source.fs.checksum(from.path), dest.fs.checksum(to.path)]);
  if (a !== b) return "update";
  // Windows has no modes to compare.
  return process.platform !== "win32" && (from.mode ^ to.mode) & 0o777 ? "chmod" : undefined;
}

/** What would make `dest` hold all that `source` does: deletions, deepest first, and then the rest by path. */
export async function plan(source: Side, dest: Side, rules: IgnoreRules, deletes: boolean): Promise<Step[]> {
  const [steps, deletions, inBoth]: [Step[], Step[], Step[]] = [[], [], []];

  /** Returns whether something that is ignored has to stay in `dest` here. */
  async function visit(dir: string, inSource: boolean, inDest: boolean): Promise<boolean> {
    await rules.enter(dir);
    const [sources, dests] = await Promise.all([children(source, dir, inSource), children(dest, dir, inDest)]);
    let keeps = false;
    for (const name of new Set([...sources.keys(), ...dests.keys()])) {
      // A server's word is not taken for what a name may be.
      if (/^\.{0,2}$|\//.test(name))
        throw new WorkspaceError("EINVAL", dir, { reason: `bad name ${JSON.stringify(name)}` });
      const [path, from, to] = [childPath(dir, name), sources.get(name), dests.get(name)];
      const [fromDirectory, toDirectory] = [from?.type === "directory", to?.type === "directory"];
      if (rules.ignores(path, from ? fromDirectory : toDirectory) || (from?.type === "symlink" && !from.target)) {
        keeps ||= to !== undefined;
        continue;
      }
      const isInTheWay = to && from && fromDirectory !== toDirectory;
      if (isInTheWay && !deletes) {
        const reason = `a ${to.type} is in the way of a ${from.type}`;
        throw new WorkspaceError("EEXIST", to.path, { reason, hint: "Pass --delete to replace it." });
      }
      if (to && (isInTheWay || (!from && deletes))) {
        const stays = toDirectory && (await visit(path, false, true));
        keeps ||= stays;
        if (!stays) deletions.push({ action: "delete", path, from: undefined, to });
      }
      if (!from) continue;
      if (to && !isInTheWay) inBoth.push({ action: "update", path, from, to });
      else steps.push({ action: "create", path, from, to: undefined });
      if (fromDirectory) await visit(path, true, toDirectory);
    }
    return keeps;
  }

  await visit("/", true, true);
  await inParallel(inBoth, async (step) => {
    const action = await actionFor(source, dest, step.from as FileInfo, step.to as FileInfo);
    if (action) steps.push({ ...step, action });
  });
  return [...deletions, ...steps.sort(byPath)];
}
