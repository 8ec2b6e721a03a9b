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

/** Adds git's own habits to the usual reading of options: `-3`, a bare `-u`, and paths after `--`. */
export function readFlags(args: readonly string[], spec: string): Flags {
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  const spelled = args.slice(0, end).map((arg) => {
    if (spec.includes("max-count") && /^-\d+$/.test(arg)) return `-n${arg.slice(1)}`;
    if (spec.includes("untracked-files") && /^(-[sb]*u|--untracked-files)$/.test(arg)) {
      return `${arg}${arg.startsWith("--") ? "=" : ""}all`;
    }
    return arg.replace(/^--porcelain=v?1$/, "--porcelain");
  });
  const spellings = `${spec} quiet|q`.split(" ").map((flag) => [flag.replace(/[|=].*/, ""), flag]);
  const { flags, operands: words } = parseFlags<string>(spelled, Object.fromEntries(spellings));

  const get = (name: string) => flags[name]?.at(-1);
  return {
    has: (name) => name in flags,
    all: (name) => flags[name] ?? [],
    get,
    count: (name) => wholeNumber(name, get(name)),
    words,
    paths: args.slice(end + 1),
  };
}
