import { Minimatch } from "minimatch";
import { invalid } from "../../../../fs/errors.ts";
import { childPath, dirname, splitPath } from "../../../../fs/paths.ts";
import type { FileInfo } from "../../../../fs/types.ts";
import { IgnoreRules } from "../../../../search/ignore-rules.ts";
import { wholeNumber } from "../../../flags.ts";
import type { Call } from "../../call.ts";
import { parseSize } from "../sizes.ts";
import { walk } from "../walk.ts";
import { wildcards } from "../wildcards.ts";
import type { FoundFile } from "./line-search.ts";

export const FILE_OPTIONS = {
  glob: "g|glob=",
  iglob: "iglob=",
  type: "t|type=",
  notType: "T|type-not=",
  hidden: ".|hidden",
  noIgnore: "no-ignore",
  noGitIgnore: "no-ignore-vcs",
  unrestricted: "u|unrestricted",
  follow: "L|follow",
  depth: "d|max-depth|maxdepth=",
  size: "max-filesize=",
};

type Flags = Partial<Record<keyof typeof FILE_OPTIONS, string[]>>;

const TYPE_ALIASES: Record<string, string> = { python: "py", ruby: "rb", typescript: "ts" };

/** Whether a name is of any of these types. The list of types is just-bash's. */
async function ofTypes(types: string[] = [], call: Call): Promise<(name: string) => boolean> {
  const list = types.length > 0 ? (await call.bundled(["--type-list"], new Uint8Array())).stdout.split("\n") : [];
  const patterns = types.flatMap((type) => {
    const line = list.find((each) => each.startsWith(`${TYPE_ALIASES[type] ?? type}: `));
    if (line === undefined) throw invalid(`unrecognized file type: ${type}`);
    return line.split(/[:,] /).slice(1);
  });
  return wildcards(patterns);
}

/** What the last `-g` that matches says of a path: `true` to search it, `false` to leave it out. */
function overrides({ glob = [], iglob = [] }: Flags): (path: string, isDirectory: boolean) => boolean | undefined {
  const rules = [...glob, ...iglob].map((source, i) => {
    const pattern = source.replace(/^!/, "");
    const anchored = /\/./.test(pattern) ? pattern.replace(/^\//, "") : `**/${pattern}`;
    const matcher = new Minimatch(anchored, { dot: true, nocase: i >= glob.length, nonegate: true, nocomment: true });
    return { matcher, admits: pattern === source };
  });
  return (path, isDirectory) =>
    rules.findLast(({ matcher }) => matcher.match(isDirectory && matcher.pattern.endsWith("/") ? `${path}/` : path))
      ?.admits;
}

/** The files that ripgrep would search in a directory. The directory itself is searched even if it is ignored. */
export async function* filesIn(operand: string, top: FileInfo, flags: Flags, call: Call): AsyncGenerator<FoundFile> {
  const unrestricted = flags.unrestricted?.length ?? 0;
  const ruleFiles =
    flags.noIgnore || unrestricted > 0 ? [] : [".gitignore", ".ignore", ".rgignore"].slice(flags.noGitIgnore ? 1 : 0);
  const [isOfType, isOfOtherType] = [await ofTypes(flags.type, call), await ofTypes(flags.notType, call)];
  const override = overrides(flags);
  const isSelective = [...(flags.glob ?? []), ...(flags.iglob ?? [])].some((glob) => !glob.startsWith("!"));
  const largest = flags.size ? parseSize(flags.size.at(-1) ?? "") : Number.POSITIVE_INFINITY;

  async function entered(outer: IgnoreRules, dir: string): Promise<IgnoreRules> {
    // The rules of what lies around a repository do not reach into it.
    const isRepository = ruleFiles.length > 0 && (await call.fs.exists(childPath(dir, ".git")));
    let rules = dir === "/" || isRepository ? IgnoreRules.of() : outer.enter(dir);
    for (const name of ruleFiles)
      rules = rules.with(dir, await call.fs.readFile(childPath(dir, name)).catch(() => null));
    return rules;
  }

  function isWanted({ name, type, path }: FileInfo, shown: string, rules: IgnoreRules): boolean {
    const isDirectory = type === "directory";
    const verdict = override(shown.replace(/^\.\//, "").replace(`${call.cwd}/`, ""), isDirectory);
    if (verdict !== undefined) return verdict;
    if (rules.ignores(path, isDirectory)) return false;
    if (!isDirectory && (isSelective || isOfOtherType(name))) return false;
    if (!isDirectory && flags.type) return isOfType(name);
    return !name.startsWith(".") || Boolean(flags.hidden) || unrestricted > 1;
  }

  let around = await entered(IgnoreRules.of(), "/");
  const names = splitPath(dirname(top.path));
  for (const i of names.keys()) around = await entered(around, `/${names.slice(0, i + 1).join("/")}`);
  const rulesAt = [around];
  const how = { followsSymlinks: Boolean(flags.follow), maxDepth: wholeNumber("max-depth", flags.depth?.at(-1)) };
  for await (const visit of walk(call, operand, top, how)) {
    const { shown, info, depth } = visit;
    const rules = rulesAt[depth] ?? around;
    if (depth > 0 && !isWanted(info, shown, rules)) visit.isPruned = true;
    else if (info.type === "directory") rulesAt[depth + 1] = await entered(rules, info.path);
    else if (info.type === "file" && info.size <= largest) yield { shown, path: info.path, size: info.size };
  }
}
