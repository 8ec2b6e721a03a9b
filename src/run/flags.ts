import { invalid } from "../fs/errors.ts";

/** Each option's name, and its spellings: `"f|file="` is `-f` or `--file`, and takes a value. */
type Spellings<Name extends string> = Record<Name, string>;

/** Reads options as `getopt_long` does. An option that was given has its values, `""` for each use of a switch. */
export function parseFlags<Name extends string>(args: readonly string[], spellings: Spellings<Name>) {
  const flags: Partial<Record<Name, string[]>> = {};
  const operands: string[] = [];
  const pending = args.toReversed();

  /** Whether the option took a value. */
  function take(shown: string, attached: string | undefined): boolean {
    const spelling = shown.replace(/^--?/, "");
    const names = Object.keys(spellings) as Name[];
    const name = names.find((each) => spellings[each].replace("=", "").split("|").includes(spelling));
    if (name === undefined) throw invalid(`unsupported option ${shown}`);
    const takesValue = spellings[name].endsWith("=");
    const value = takesValue ? (attached ?? pending.pop()) : "";
    if (value === undefined) throw invalid(`option ${shown} needs a value`);
    flags[name] = [...(flags[name] ?? []), value];
    return takesValue;
  }

  for (let arg = pending.pop(); arg !== undefined; arg = pending.pop()) {
    if (arg === "--") operands.push(...pending.splice(0).reverse());
    else if (arg === "-" || !arg.startsWith("-")) operands.push(arg);
    else if (arg.startsWith("--")) {
      const [shown = "", value] = arg.split(/=(.*)/s);
      take(shown, value);
    } else for (let i = 1; i < arg.length; i++) if (take(`-${arg[i]}`, arg.slice(i + 1) || undefined)) break;
  }
  return { flags, operands };
}

/** Info-ZIP's `-x a b` takes every word up to the next option. This spells it `-x a -x b`. */
export function spreadExclusions(args: readonly string[]): string[] {
  let isExcluding = false;
  return args.flatMap((arg) => {
    if (!arg.startsWith("-")) return isExcluding ? ["-x", arg] : [arg];
    isExcluding = arg === "-x" || arg === "--exclude";
    return isExcluding ? [] : [arg];
  });
}
