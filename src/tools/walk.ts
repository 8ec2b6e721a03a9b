import { markedUtf16 } from "../fs/bytes.ts";
import { hasCode } from "../fs/errors.ts";
import { MiB } from "../fs/limits.ts";
import { Pacer } from "../fs/pace.ts";
import { childPath, dirname } from "../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../fs/types.ts";
import type { GlobPattern } from "../search/glob-pattern.ts";
import { IgnoreRules } from "../search/ignore-rules.ts";
import type { Context } from "./tool.ts";

const RULE_BYTES = MiB;
const ENTRIES_BETWEEN_PAUSES = 5000;
const UNREADABLE = ["EACCES", "EIO", "EISDIR", "ELOOP", "ENAMETOOLONG", "ENOTDIR"] as const;

export interface Selection {
  /** What is asked for. Without it, everything is. */
  wanted?: GlobPattern | undefined;
  /** All that is in a folder that `wanted` matches is wanted too, and symlinks are never followed. */
  isFilter?: boolean;
  excluded: GlobPattern;
  /** Names that the model spelt out. It has asked for them, even if they are ignored. */
  named: ReadonlySet<string>;
  includeIgnored: boolean;
  /** Whether to go into a folder, whose own entries are `depth` levels down. */
  enters?(dir: FileInfo, depth: number): boolean;
}

/** A folder that is left out stands for all that it holds. */
export interface Visit {
  info: FileInfo;
  leftOut?: "ignored" | "unreadable";
}

async function ruleFile(fs: WorkspaceFs, path: string): Promise<string | undefined> {
  const bytes = await fs.readFileBytes(path, { length: RULE_BYTES }).catch((error) => {
    if (!hasCode(error, ...UNREADABLE)) throw error;
  });
  // PowerShell's `>` writes UTF-16.
  return bytes ? new TextDecoder(markedUtf16(bytes) ?? "utf-8").decode(bytes) : undefined;
}

/** The rules for the entries of `dir`. A repository starts afresh, as it does for git. */
async function rulesIn(fs: WorkspaceFs, dir: string, above: IgnoreRules, has: (name: string) => boolean) {
  const inherited = has(".git")
    ? IgnoreRules.of([".git"]).with(dir, await ruleFile(fs, childPath(dir, ".git/info/exclude")))
    : above.enter(dir);
  return has(".gitignore") ? inherited.with(dir, await ruleFile(fs, childPath(dir, ".gitignore"))) : inherited;
}

/** The rules of the folders above `dir`. Those folders are entered even if they are ignored, since `dir` was asked for. */
async function rulesAbove(fs: WorkspaceFs, dir: string): Promise<IgnoreRules> {
  if (dir === "/") return IgnoreRules.of([".git"]);
  const parent = dirname(dir);
  const isRepository = await fs.exists(childPath(parent, ".git")).catch(() => false);
  return rulesIn(fs, parent, await rulesAbove(fs, parent), (name) => name === ".gitignore" || isRepository);
}

/** Names are compared as they look: an accent may be stored apart from its letter. */
const matches = (pattern: GlobPattern, { name, type }: FileInfo) =>
  pattern.matches(name.normalize("NFC"), type === "directory");

/** The wanted entries below `top`, each folder before what it holds, and those that had to be left out. */
export async function* walk({ fs, signal }: Context, top: string, selection: Selection): AsyncGenerator<Visit> {
  const { isFilter, named, includeIgnored, enters = () => true } = selection;
  const pacer = new Pacer(ENTRIES_BETWEEN_PAUSES);

  async function* below(
    dir: string,
    entries: FileInfo[],
    above: IgnoreRules,
    { wanted, excluded }: Pick<Selection, "wanted" | "excluded">,
    depth: number,
  ): AsyncGenerator<Visit> {
    await pacer.spend(entries.length);
    signal?.throwIfAborted();
    const rules = includeIgnored
      ? above
      : await rulesIn(fs, dir, above, (name) => entries.some((info) => info.name === name));
    for (const info of entries) {
      const name = info.name.normalize("NFC");
      const isWanted = !wanted || matches(wanted, info);
      const inside =
        info.type === "file" || (isFilter && isWanted) ? undefined : wanted?.enter(name, info.type === "symlink");
      const leadsOn = info.type === "directory" ? !inside?.exhausted : !isFilter && inside?.exhausted === false;
      if ((!isWanted && !leadsOn) || matches(excluded, info)) continue;
      if (!includeIgnored && !named.has(name) && rules.ignores(info.path, info.type === "directory")) {
        yield { info, leftOut: "ignored" };
        continue;
      }
      if (isWanted) yield { info };
      if (!leadsOn || !enters(info, depth + 1)) continue;
      const children = await fs.readDir(info.path).catch((error) => {
        if (!hasCode(error, ...UNREADABLE)) throw error;
      });
      if (children)
        yield* below(info.path, children, rules, { wanted: inside, excluded: excluded.enter(name) }, depth + 1);
      else if (info.type === "directory") yield { info, leftOut: "unreadable" };
    }
  }

  const rules = includeIgnored ? IgnoreRules.of() : await rulesAbove(fs, top);
  yield* below(top, await fs.readDir(top), rules, selection, 1);
}
