import { WorkspaceError } from "../../fs/errors.ts";
import { byPath } from "../../fs/listing.ts";
import { childPath } from "../../fs/paths.ts";
import type { FileInfo } from "../../fs/types.ts";
import type { IgnoreRules } from "../../search/ignore-rules.ts";
import { type Ignored, RULE_FILES } from "./ignored.ts";
import type { Side } from "./sides.ts";

export interface Step {
  action: "create" | "update" | "chmod" | "delete";
  /** From each side's own `dir`. */
  path: string;
  from: FileInfo | undefined;
  to: FileInfo | undefined;
}

interface Pair {
  path: string;
  from: FileInfo;
  to: FileInfo;
}

async function children(side: Side, dir: string, exists: boolean): Promise<Map<string, FileInfo>> {
  return new Map((exists ? await side.list(dir) : []).map((info) => [info.name, info]));
}

/** Times prove nothing here, since packages and archives give many different files the same one. */
async function differences(source: Side, dest: Side, pairs: readonly Pair[]): Promise<Step[]> {
  const looksSame = ({ from, to }: Pair) => from.type === to.type && from.size === to.size && from.target === to.target;
  const files = pairs.filter((pair) => pair.from.type === "file" && looksSame(pair));
  const [fromSums, toSums] = await Promise.all([
    source.checksums(files.map(({ from }) => from)),
    dest.checksums(files.map(({ to }) => to)),
  ]);
  const steps: Step[] = pairs.filter((pair) => !looksSame(pair)).map((pair) => ({ ...pair, action: "update" }));
  for (const pair of files) {
    const { from, to } = pair;
    // A file that cannot be read counts as changed. Copying it then repairs it, or names the failure.
    if (!fromSums.has(from) || fromSums.get(from) !== toSums.get(to)) steps.push({ ...pair, action: "update" });
    // Windows has no modes to compare.
    else if (process.platform !== "win32" && (from.mode ^ to.mode) & 0o777) steps.push({ ...pair, action: "chmod" });
  }
  return steps;
}

function inTheWay(from: FileInfo, to: FileInfo, hint: string): WorkspaceError {
  return new WorkspaceError("EEXIST", to.path, { reason: `a ${to.type} is in the way of a ${from.type}`, hint });
}

/** What would make `dest` hold all that `source` does: deletions, deepest first, and then the rest by path. */
export async function plan(source: Side, dest: Side, ignored: Ignored, deletes: boolean): Promise<Step[]> {
  const steps: Step[] = [];
  const deletions: Step[] = [];
  const inBoth: Pair[] = [];

  // Each of these returns whether something that is ignored has to stay in `dest` there.

  async function remove(path: string, to: FileInfo): Promise<boolean> {
    const keeps = to.type === "directory" && (await visitDirectory(path, false, true));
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
    if (!from) return to !== undefined && deletes && remove(path, to);

    const isDirectory = from.type === "directory";
    const isMatched = to !== undefined && isDirectory === (to.type === "directory");
    if (to && !isMatched) {
      if (!deletes) throw inTheWay(from, to, "Pass --delete to replace it.");
      const keeps = rules.ignores(path, !isDirectory) || (await remove(path, to));
      if (keeps) throw inTheWay(from, to, "It is or holds something ignored, so remove it yourself.");
    }
    if (isMatched) inBoth.push({ path, from, to });
    else steps.push({ action: "create", path, from, to: undefined });
    return isDirectory && visitDirectory(path, true, isMatched);
  }

  async function visitDirectory(dir: string, inSource: boolean, inDest: boolean): Promise<boolean> {
    const rules = await ignored.rulesIn(dir);
    const [sources, dests] = await Promise.all([children(source, dir, inSource), children(dest, dir, inDest)]);
    const spareRuleFiles = RULE_FILES.filter((name) => dests.has(name) && !sources.has(name));
    const visit = (name: string) => visitEntry(childPath(dir, name), sources.get(name), dests.get(name), rules);
    let keeps = false;
    for (const name of new Set([...sources.keys(), ...dests.keys()])) {
      if (!spareRuleFiles.includes(name) && (await visit(name))) keeps = true;
    }
    // Without its rules, the next run would delete what this one keeps.
    if (keeps && ignored.folder === dest.fs) return true;
    for (const name of spareRuleFiles) if (await visit(name)) keeps = true;
    return keeps;
  }

  await visitDirectory("/", true, true);
  return [...deletions, ...[...steps, ...(await differences(source, dest, inBoth))].sort(byPath)];
}
