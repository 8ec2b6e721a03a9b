import { invalid } from "../../fs/errors.ts";
import { resolvePath } from "../../fs/paths.ts";
import { parseFlags, wholeNumber } from "../flags.ts";
import type { Access } from "./remote.ts";
import type { Repository } from "./repository.ts";

export interface Flags {
  has(name: string): boolean;
  all(name: string): string[];
  get(name: string): string | undefined;
  count(name: string): number | undefined;
  /** The arguments that are not flags, up to `--`. */
  words: string[];
  /** Those after `--`. */
  paths: string[];
  hasSeparator: boolean;
}

export interface Invocation extends Flags {
  repo: Repository;
  cwd: string;
  env: Readonly<Record<string, string | undefined>>;
  stdin: string;
  access: Access;
}

export interface Subcommand {
  /** Separated by spaces: `name`, or `name|n` with its other spellings, then `=` if it takes a value. */
  flags: string;
  /** Gives the standard output, alone if the exit code is 0. */
  run(invocation: Invocation): Promise<string | { stdout: string; exitCode: number }>;
}

/** Git's own habits, in the spelling that `getopt_long` reads: `-3`, and values that may be left out. */
function spelledOut(arg: string, spec: string): string {
  if (spec.includes("max-count") && /^-\d+$/.test(arg)) return `-n${arg.slice(1)}`;
  if (!spec.includes("untracked-files")) return arg;
  if (/^-[sb]*u$/.test(arg)) return `${arg}all`;
  return arg === "--untracked-files" ? `${arg}=all` : arg.replace(/^--porcelain=v?1$/, "--porcelain");
}

export function readFlags(args: readonly string[], spec: string): Flags {
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  const spellings = `${spec} quiet|q`.split(" ").map((flag) => [flag.replace(/[|=].*/, ""), flag]);
  const { flags, operands: words } = parseFlags<string>(
    args.slice(0, end).map((arg) => spelledOut(arg, spec)),
    Object.fromEntries(spellings),
  );

  const get = (name: string) => flags[name]?.at(-1);
  return {
    has: (name) => name in flags,
    all: (name) => flags[name] ?? [],
    get,
    count: (name) => wholeNumber(name, get(name)),
    words,
    paths: args.slice(end + 1),
    hasSeparator: end < args.length,
  };
}

/** Absolute paths. An empty one is refused, or an unset variable would select the whole directory. */
export function pathsIn({ cwd }: Invocation, given: readonly string[]): string[] {
  if (given.includes("")) throw invalid("an empty string is not a path");
  return given.map((path) => resolvePath(cwd, path));
}
