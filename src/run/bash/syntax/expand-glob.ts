import { Minimatch } from "minimatch";
import { LIMITS, tooLarge } from "../../../fs/limits.ts";
import { compareText } from "../../../fs/paths.ts";
import type { FileInfo } from "../../../fs/types.ts";
import type { Call } from "../call.ts";

/** The names that a pattern matches, as bash finds them under the given `shopt` options. `undefined` if it is no pattern. */
export async function expandGlob(pattern: string, options: Set<string>, call: Call): Promise<string[] | undefined> {
  const dot = options.has("dotglob") || Boolean(call.context.env.get("GLOBIGNORE"));
  const rules = { dot, nocase: options.has("nocaseglob"), noext: !options.has("extglob"), nocaseMagicOnly: true };
  const syntax = new Minimatch("", { ...rules, platform: "linux" });
  const isGlobstar = (source: string) => source === "**" && options.has("globstar");
  const sources = pattern.split("/");
  const segments = sources.map((source) => syntax.parse(source === "**" ? "*" : source) as string | RegExp);
  if (segments.every((segment) => typeof segment === "string")) return undefined;
  const found = new Set<string>();
  let seen = 0;

  async function entriesOf(prefix: string): Promise<FileInfo[]> {
    const dir = await call.find(prefix || ".");
    const entries = dir?.type === "directory" ? await call.list(dir.path) : [];
    seen += entries.length;
    if (seen > LIMITS.shellElements) throw tooLarge("", "a glob", LIMITS.shellElements, "entries");
    return entries;
  }

  /** Adds the matches of the segments from `index` on. `prefix` is empty or ends in a slash. */
  async function expand(prefix: string, index: number, isWithinGlobstar = false): Promise<void> {
    const segment = segments[index] ?? "";
    const isLast = index === segments.length - 1;
    if (typeof segment === "string") {
      if (!isLast) await expand(`${prefix}${segment}/`, index + 1);
      else if (await call.find(prefix + segment, "lstat")) found.add(prefix + segment);
      return;
    }
    const isDeep = isGlobstar(sources[index] ?? "");
    // `**` may also stand for no directory at all.
    if (isDeep && !isLast) await expand(prefix, index + 1);
    else if (isDeep && !isWithinGlobstar && (await call.find(prefix))) found.add(prefix);
    for (const { name, type } of await entriesOf(prefix)) {
      if (!segment.test(name)) continue;
      if (isLast) found.add(prefix + name);
      if (isDeep && type === "directory") await expand(`${prefix}${name}/`, index, true);
      else if (!isLast && type !== "file" && (!isDeep || prefix !== "" || segments[index + 1] === ""))
        await expand(`${prefix}${name}/`, index + 1);
    }
  }

  await expand("", 0);
  const ignored = (call.context.env.get("GLOBIGNORE") ?? "").split(":").filter(Boolean);
  const tests = ignored.map((each) => new Minimatch(each, { ...rules, nobrace: true, nonegate: true }));
  return [...found].filter((name) => !tests.some((test) => test.match(name))).sort(compareText);
}
