import { invalid } from "../../fs/errors.ts";
import { resolvePath } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { keyOf } from "./repo/config.ts";

const ANY = /^/;
const OFF = /^(false|no|off|0|never|auto)$/i;

/** The settings that `-c` takes: those that are obeyed, and those that are about what does not exist here. */
const SETTINGS: [key: RegExp, value: RegExp][] = [
  [
    /^(user\.(name|email)|init\.defaultbranch|core\.(quotepath|filemode)|diff\.renames|pull\.ff|rebase\.autostash)$/,
    ANY,
  ],
  [/^pull\.rebase$/, /^(true|false)$/],
  [/^merge\.conflictstyle$/, /^(merge|diff3)$/],
  [/^(core\.(pager|hookspath|fsmonitor)|safe\.directory|gc\.auto|maintenance\.auto|(pager|advice)\..*)$/, ANY],
  [/^core\.editor$/, /^(true|:|cat)$/],
  [/^(color\..*|(commit|tag)\.gpgsign|core\.(autocrlf|safecrlf))$/, OFF],
];

function readSetting(text = ""): [string, string] {
  const [name = "", value = "true"] = text.split(/=(.*)/s);
  const key = keyOf(name);
  if (SETTINGS.some(([keys, values]) => keys.test(key) && values.test(value))) return [key, value];
  throw invalid(`unsupported setting -c ${text}`);
}

/** Reads what comes before the command's name. */
export async function readGlobalOptions(fs: WorkspaceFs, start: string, args: readonly string[]) {
  const [rest, overrides] = [[...args], new Map<string, string>()];
  let cwd = start;
  while (["-C", "-c", "-P", "--no-pager", "--no-optional-locks"].includes(rest[0] ?? "")) {
    const option = rest.shift();
    if (option === "-c") overrides.set(...readSetting(rest.shift()));
    if (option !== "-C") continue;
    cwd = resolvePath(cwd, rest.shift());
    // Going on would find the repository above it, and work on the wrong one.
    if ((await fs.stat(cwd))?.type !== "directory") throw invalid("cannot change to a missing directory", cwd);
  }
  return { cwd, overrides, rest };
}
