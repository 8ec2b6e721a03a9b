import { invalid } from "../../fs/errors.ts";
import { parseFlags, wholeNumber } from "../flags.ts";
import type { Repository } from "./repo/repository.ts";
import type { Access } from "./transport.ts";

export interface Flags {
  has(name: string): boolean;
  all(name: string): string[];
  get(name: string): string | undefined;
  count(name: string): number | undefined;
  /** The options' names, as often and in the order that they were given. */
  order: string[];
  /** Of options that contradict each other, the one that was given last. */
  last(...names: string[]): string | undefined;
  /** The arguments that are not flags, up to `--`. */
  words: string[];
  /** Those after `--`. */
  paths: string[];
  hasSeparator: boolean;
}

export interface Output {
  /** The command's answer, on standard output. */
  print(text: string): void;
  /** A report on standard output, which `--quiet` drops. */
  say(text: string): void;
  /** A report on standard error, which `--quiet` drops. */
  note(text: string): void;
  warn(text: string): void;
}

export interface Invocation extends Flags, Output {
  repo: Repository;
  stdin: string;
  access: Access;
}

export interface Subcommand {
  /**
   * Separated by white space: `name`, or `name|n` with its other spellings. Then `=` if it takes a value, or `?` if it
   * may have one attached. Any other option is refused.
   */
  flags: string;
  /** Commands under this one, such as `stash pop`, chosen by the first argument. */
  actions?: Record<string, Subcommand>;
  /** Gives the exit status, or nothing for 0. */
  // biome-ignore lint/suspicious/noConfusingVoidType: most commands just end.
  run(invocation: Invocation): Promise<number | void>;
}

/** Puts git's own habits, `-3` and values that may be left out, in the spelling that `getopt_long` reads. */
function splitArguments(args: readonly string[], specs: string[]): { options: string[]; paths?: string[] } {
  const suffixOf = (spelling: string) =>
    specs.find((spec) => spec.split(/[|=?]/).includes(spelling))?.match(/[=?]$/)?.[0];
  const options: string[] = [];
  for (let at = 0; at < args.length; at++) {
    const arg = args[at] as string;
    if (arg === "--") return { options, paths: args.slice(at + 1) };
    const numbered = /^-\d+$/.test(arg) && ["context", "max-count"].find(suffixOf);
    options.push(numbered ? `--${numbered}=${arg.slice(1)}` : arg);
    const spellings = arg.startsWith("--") ? [arg.slice(2)] : arg.startsWith("-") ? [...arg.slice(1)] : [];
    // In a group of letters, all after the first that takes a value is that value.
    if (spellings.length === 0 || spellings.findIndex(suffixOf) !== spellings.length - 1) continue;
    if (suffixOf(spellings.at(-1) as string) === "?") options.push("");
    else options.push(...args.slice(++at, at + 1));
  }
  return { options };
}

export function readFlags(args: readonly string[], spec: string): Flags {
  const specs = `${spec} quiet|q`.trim().split(/\s+/);
  const { options, paths } = splitArguments(args, specs);
  const spellings = Object.fromEntries(specs.map((flag) => [flag.replace(/[|=?].*/, ""), flag.replace("?", "=")]));
  const { flags, operands: words, inOrder } = parseFlags<string>(options, spellings);
  const order = inOrder.flatMap(({ name }) => name ?? []);
  const get = (name: string) => flags[name]?.at(-1);
  if (!["never", "auto", undefined].includes(get("color"))) throw invalid("colours are not supported");
  return {
    has: (name) => name in flags,
    all: (name) => flags[name] ?? [],
    get,
    count: (name) => wholeNumber(name, get(name)),
    order,
    last: (...names) => order.findLast((name) => names.includes(name)),
    words,
    paths: paths ?? [],
    hasSeparator: paths !== undefined,
  };
}

/** The same surroundings with other arguments, for a command that runs another. */
export function withArguments(call: Invocation, { flags }: Subcommand, args: string[]): Invocation {
  return { ...call, ...readFlags(args, flags) };
}

export const operandsOf = ({ words, paths }: Flags) => [...words, ...paths];

/** Refuses arguments that would otherwise be ignored. */
export function assertAtMost(flags: Flags, count: number): void {
  const extra = operandsOf(flags)[count];
  if (extra !== undefined) throw invalid(`unexpected argument '${extra}'`);
}

export function assertNotTogether({ has }: Flags, ...names: string[]): void {
  const [first, second] = names.filter(has);
  if (second) throw invalid(`options '--${first}' and '--${second}' cannot be used together`);
}
