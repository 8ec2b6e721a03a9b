import { invalid } from "../fs/errors.ts";

/**
 * Each option's name, and its spellings: `"f|file="` is `-f` or `--file`, and takes a value. After `=?` the value is
 * optional, and so must be attached: `-i.bak`, `--color=never`.
 */
export type Spellings<Name extends string> = Record<Name, string>;

export interface FlagRules {
  /** The first operand ends the options, as for a program that runs another. */
  optionsFirst?: boolean;
}

/** An option with its value, which is `""` for a switch; without a name, an operand. */
export interface Argument<Name> {
  name?: Name;
  value: string;
}

function optionShown<Name extends string>(shown: string, spellings: Spellings<Name>) {
  const spelling = shown.replace(/^--?/, "");
  const names = Object.keys(spellings) as Name[];
  const name = names.find((each) => spellings[each].replace(/=\??$/, "").split("|").includes(spelling));
  if (name === undefined) throw invalid(`unsupported option ${shown}`);
  return { name, needsValue: spellings[name].endsWith("="), takesValue: spellings[name].includes("=") };
}

function* argumentsOf<Name extends string>(
  args: readonly string[],
  spellings: Spellings<Name>,
  { optionsFirst }: FlagRules,
): Generator<Argument<Name>> {
  const pending = args.toReversed();
  function valueAfter(shown: string): string {
    const value = pending.pop();
    if (value === undefined) throw invalid(`option ${shown} needs a value`);
    return value;
  }

  for (let arg = pending.pop(); arg !== undefined; arg = pending.pop()) {
    if (arg === "--") {
      for (const value of pending.splice(0).reverse()) yield { value };
    } else if (arg === "-" || !arg.startsWith("-")) {
      if (optionsFirst) pending.push("--");
      yield { value: arg };
    } else if (arg.startsWith("--")) {
      const [shown = "", attached] = arg.split(/=(.*)/s);
      const { name, takesValue, needsValue } = optionShown(shown, spellings);
      if (!takesValue && attached !== undefined) throw invalid(`option ${shown} takes no value`);
      yield { name, value: attached ?? (needsValue ? valueAfter(shown) : "") };
    } else {
      const letters = [...arg.slice(1)];
      while (letters.length > 0) {
        const shown = `-${letters.shift()}`;
        const { name, takesValue, needsValue } = optionShown(shown, spellings);
        const attached = takesValue ? letters.splice(0).join("") : "";
        yield { name, value: attached || (needsValue ? valueAfter(shown) : "") };
      }
    }
  }
}

/** Reads options as `getopt_long` does. An option that was given has a value for each use. */
export function parseFlags<Name extends string>(
  args: readonly string[],
  spellings: Spellings<Name>,
  rules: FlagRules = {},
) {
  const inOrder = [...argumentsOf(args, spellings, rules)];
  const flags: Partial<Record<Name, string[]>> = {};
  const operands: string[] = [];
  for (const { name, value } of inOrder) {
    if (name === undefined) operands.push(value);
    else flags[name] = [...(flags[name] ?? []), value];
  }
  return { flags, operands, inOrder };
}

export function wholeNumber(option: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (!/^\d+$/.test(text)) throw invalid(`option --${option} must be a whole number`);
  return Number(text);
}
