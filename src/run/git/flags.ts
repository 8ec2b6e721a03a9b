import { invalid } from "../../fs/errors.ts";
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
  /** Separated by spaces: `name`, or `name,n` with its other spellings, then `=` if it takes a value. */
  flags: string;
  /** Gives the standard output, alone if the exit code is 0. */
  run(invocation: Invocation): Promise<string | { stdout: string; exitCode: number }>;
}

/** Reads `-am text`, `--depth=1` and `-3` as git does. An unknown flag is an error, never ignored. */
export function parseFlags(args: readonly string[], spec: string): Flags {
  const values = new Map<string, string[]>();
  const [rest, words] = [[...args], [] as string[]];
  const known = `${spec} quiet,q`
    .split(" ")
    .map((flag) => ({ names: flag.replace("=", "").split(","), valued: flag.endsWith("=") }));

  function take(spelling: string, attached: string | undefined): boolean {
    const flag = known.find(({ names }) => spelling && names.includes(spelling));
    if (!flag) throw invalid(`unsupported option '${spelling}'`);
    const value = flag.valued ? (attached ?? rest.shift()) : (attached ?? "");
    if (value === undefined) throw invalid(`option '${spelling}' requires a value`);
    const [name = ""] = flag.names;
    values.set(name, [...(values.get(name) ?? []), value]);
    return flag.valued;
  }

  for (let arg = rest.shift(); arg !== undefined && arg !== "--"; arg = rest.shift()) {
    const long = /^--([^=]+)(?:=(.*))?$/s.exec(arg);
    if (long) take(long[1] ?? "", long[2]);
    else if (/^-\d+$/.test(arg)) take("max-count", arg.slice(1));
    else if (!/^-./.test(arg)) words.push(arg);
    else for (let i = 1; i < arg.length && !take(arg.charAt(i), arg.slice(i + 1) || undefined); ) i++;
  }

  const get = (name: string) => values.get(name)?.at(-1);
  function count(name: string): number | undefined {
    const text = get(name);
    if (text !== undefined && !/^\d+$/.test(text)) throw invalid(`option '${name}' must be a whole number`);
    return text === undefined ? undefined : Number(text);
  }
  return { has: (name) => values.has(name), all: (name) => values.get(name) ?? [], get, count, words, paths: rest };
}
