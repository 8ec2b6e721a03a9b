import { invalid, WorkspaceError } from "../fs/errors.ts";
import { byPath } from "../fs/listing.ts";
import { childPath, rebase } from "../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../fs/types.ts";
import { inParallel } from "../platform/parallel.ts";
import type { IgnoreRules } from "../search/ignore-rules.ts";
import { type Ignored, RULE_FILES, rulesIn } from "./ignored.ts";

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

function inTheWay(from: FileInfo, to: FileInfo, hint: string): WorkspaceError {
  return new WorkspaceError("EEXIST", to.path, { reason: `a ${to.type} is in the way of a ${from.type}`, hint });
}

/** What would make `dest` hold all that `source` does: deletions, deepest first, and then the rest by path. */
export async function plan(source: Side, dest: Side, ignored: Ignored, deletes: boolean): Promise<Step[]> {
  const steps: Step[] = [];
  const deletions: Step[] = [];
  const inBoth: { path: string; from: FileInfo; to: FileInfo }[] = [];

  // Each of these returns whether something that is ignored has to stay in `dest` there.

  async function remove(path: string, to: FileInfo, rules: IgnoreRules): Promise<boolean> {
    const keeps = to.type === "directory" && (await visitDirectory(path, false, true, rules));
    if (!keeps) deletions.push({ action: "delete", path, from: undefined, to });
    return keeps;
  }

  async function visitEntry(
    path: string,
    from: FileInfo | undefined,
    to: FileInfo | undefined,
    rules: IgnoreRules,
  ): Promise<boolean> {
    // A view hides the target of a symlink that leads out of it.
    const isHiddenLink = from?.type === "symlink" && !from.target;
    if (isHiddenLink || rules.ignores(path, (from ?? to)?.type === "directory")) return to !== undefined;
    if (!from) return to !== undefined && deletes && remove(path, to, rules);

    const isDirectory = from.type === "directory";
    const isMatched = to !== undefined && isDirectory === (to.type === "directory");
    if (to && !isMatched) {
      if (!deletes) throw inTheWay(from, to, "Pass --delete to replace it.");
      const keeps = rules.ignores(path, !isDirectory) || (await remove(path, to, rules));
      if (keeps) throw inTheWay(from, to, "It is or holds something ignored, so remove it yourself.");
    }
    if (isMatched) inBoth.push({ path, from, to });
    else steps.push({ action: "create", path, from, to: undefined });
    return isDirectory && visitDirectory(path, true, isMatched, rules);
  }

  async function visitDirectory(
    dir: string,
    inSource: boolean,
    inDest: boolean,
    above?: IgnoreRules,
  ): Promise<boolean> {
    const rules = await rulesIn(ignored, dir, above);
    const [sources, dests] = await Promise.all([children(source, dir, inSource), children(dest, dir, inDest)]);
    const spareRuleFiles = RULE_FILES.filter((name) => dests.has(name) && !sources.has(name));
    const visit = (name: string) => visitEntry(childPath(dir, name), sources.get(name), dests.get(name), rules);
    let keeps = false;
    for (const name of new Set([...sources.keys(), ...dests.keys()])) {
      // A server's word is not taken for what a name may be.
      if (/^\.{0,2}$|\//.test(name)) throw invalid(`bad name ${JSON.stringify(name)}`, dir);
      if (!spareRuleFiles.includes(name) && (await visit(name))) keeps = true;
    }
    // Without its rules, the next run would delete what this one keeps.
    if (keeps && ignored.folder === dest.fs) return true;
    for (const name of spareRuleFiles) if (await visit(name)) keeps = true;
    return keeps;
  }

  await visitDirectory("/", true, true);
  await inParallel(inBoth, async (pair) => {
    const action = await actionFor(source, dest, pair.from, pair.to);
    if (action) steps.push({ ...pair, action });
  });
  return [...deletions, ...steps.sort(byPath)];
}
