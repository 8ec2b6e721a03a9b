import { invalid } from "../../../../fs/errors.ts";
import { byteChar, rejoined } from "../text/backslashes.ts";
import { BRACKET, Pattern } from "../text/pattern.ts";
import { type Replacement, replacementOf } from "./replacement.ts";

/** `undefined` is the empty expression, which stands for the one used last. */
export type Regex = Pattern | undefined;

export type Address =
  | { kind: "line"; line: number; step: number }
  | { kind: "last" }
  | { kind: "regex"; regex: Regex }
  | { kind: "+" | "~"; count: number };

export interface Substitution {
  regex: Regex;
  replacement: Replacement;
  /** The first match to replace, from 1. */
  nth: number;
  isGlobal: boolean;
  prints: boolean;
}

export interface Instruction {
  from?: Address | undefined;
  to?: Address | undefined;
  isNegated: boolean;
  name: string;
  /** The text, label, file name or number that follows the name. */
  text: string;
  /** Where a branch leads, or where a block ends. */
  target: number;
  substitution?: Substitution;
  transliteration?: Map<string, string>;
}

const CONTROLS: Record<string, string> = { a: "\x07", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };
const CHARACTER = /\\(?:x([\da-fA-F]{1,2})|o([0-7]{1,3})|d(\d{1,3})|(.))/gs;

/** Replaces sed's escapes for characters, such as `\t` and `\x41`. `protect` keeps one from being read as an operator. */
function withCharacters(text: string, protect = (char: string) => char): string {
  const replaced = text.replace(CHARACTER, (whole, hex, octal, decimal, letter) => {
    if (letter) return CONTROLS[letter] ?? whole;
    return protect(byteChar(Number.parseInt(hex ?? octal ?? decimal, hex ? 16 : octal ? 8 : 10) & 0xff));
  });
  return rejoined(replaced);
}

class Parser {
  readonly #source: string;
  readonly #isExtended: boolean;
  #at = 0;

  constructor(source: string, isExtended: boolean) {
    this.#source = source;
    this.#isExtended = isExtended;
  }

  #fail(problem: string): never {
    throw invalid(`-e expression, char ${this.#at}: ${problem}`);
  }

  /** Consumes what `pattern` matches here, if it does. */
  #take(pattern: RegExp): string | undefined {
    const sticky = new RegExp(pattern, "ys");
    sticky.lastIndex = this.#at;
    const taken = sticky.exec(this.#source)?.[0];
    this.#at += taken?.length ?? 0;
    return taken;
  }

  /** The text up to `delimiter`, which is consumed. In an expression, brackets may hold it. */
  #delimited(delimiter: string, isRegex: boolean): string {
    let text = "";
    for (;;) {
      const token = (isRegex && delimiter !== "[" ? this.#take(BRACKET) : undefined) ?? this.#take(/\\.|./);
      if (token === undefined || token === "\n") this.#fail("unterminated command");
      if (token === delimiter) return text;
      text += token === `\\${delimiter}` && (isRegex || delimiter !== "&") ? delimiter : token;
    }
  }

  #regex(source: string, modifiers: string): Regex {
    if (source === "") return undefined;
    const syntax = this.#isExtended ? "extended" : "basic";
    const options = { syntax, ignoreCase: /i/i.test(modifiers), multiline: /m/i.test(modifiers) } as const;
    return new Pattern([withCharacters(source, (char) => char.replace(/[.*[\\^$]/, "\\$&"))], options);
  }

  #address(): Address | undefined {
    const number = this.#take(/\d+(~\d+)?|[+~]\d+|\$/);
    if (number === "$") return { kind: "last" };
    if (number?.[0] === "+" || number?.[0] === "~") return { kind: number[0], count: Number(number.slice(1)) };
    if (number) {
      const [line = 0, step = 0] = number.split("~").map(Number);
      return { kind: "line", line, step };
    }
    const opening = this.#take(/\/|\\./);
    if (!opening) return undefined;
    const source = this.#delimited(opening.slice(-1), true);
    return { kind: "regex", regex: this.#regex(source, this.#take(/[IM]*/) ?? "") };
  }

  /** The text of `a`, `i` or `c`, on the same line or on those that follow a backslash. */
  #text(): string {
    const opening = this.#take(/[ \t]*(\\[ \t]*\n|\\)?/) ?? "";
    const text = this.#take(/(\\.|[^\n\\])*\\?/) ?? "";
    if (text === "" && !opening.includes("\\")) this.#fail("expected \\ after 'a', 'c' or 'i'");
    return text === "" && this.#at >= this.#source.length ? "" : `${withCharacters(text).replace(/\\(.|$)/gs, "$1")}\n`;
  }

  #substitution(instruction: Instruction): void {
    const delimiter = this.#take(/[^\n\\]/) ?? this.#fail("unterminated 's' command");
    const [source, template] = [this.#delimited(delimiter, true), this.#delimited(delimiter, false)];
    const flags = this.#take(/[gpiImM\d]*/) ?? "";
    const regex = this.#regex(source, flags);
    const protectedTemplate = withCharacters(template, (char) => char.replace(/[&\\]/, "\\$&"));
    const nth = Number(/\d+/.exec(flags) ?? 1);
    if (nth === 0) this.#fail("the number in an 's' command may not be zero");
    const replacement = replacementOf(protectedTemplate, regex?.groupCount ?? 9);
    instruction.substitution = { regex, replacement, nth, isGlobal: flags.includes("g"), prints: flags.includes("p") };
    if (this.#take(/w[ \t]*/)) instruction.text = this.#take(/[^\n]+/) ?? this.#fail("missing file name");
  }

  #transliteration(): Map<string, string> {
    const delimiter = this.#take(/[^\n\\]/) ?? this.#fail("unterminated 'y' command");
    const characters = () => [...withCharacters(this.#delimited(delimiter, false)).replaceAll("\\\\", "\\")];
    const [from, to] = [characters(), characters()];
    if (from.length !== to.length) this.#fail("strings for 'y' command are different lengths");
    return new Map(from.map((char, i) => [char, to[i] ?? char]));
  }

  #instruction(): Instruction {
    const from = this.#address();
    const to = from && this.#take(/[ \t]*,[ \t]*/) ? (this.#address() ?? this.#fail("unexpected ','")) : undefined;
    const isZero = from?.kind === "line" && from.line === 0 && from.step === 0 && to?.kind !== "regex";
    if (isZero || from?.kind === "+" || from?.kind === "~") this.#fail("invalid first address");
    const isNegated = this.#take(/[ \t!]*/)?.includes("!") ?? false;
    const name = this.#take(/[^\n;]/) ?? this.#fail("missing command");
    const instruction: Instruction = { from, to, isNegated, name, text: "", target: 0 };
    if ("aic".includes(name)) instruction.text = this.#text();
    else if (":btT".includes(name)) instruction.text = this.#take(/[ \t]*[^\s;}]*/)?.trim() ?? "";
    else if ("rRwW".includes(name))
      instruction.text = this.#take(/[^\n]+/)?.trimStart() ?? this.#fail("missing file name");
    else if ("qQl".includes(name)) instruction.text = this.#take(/[ \t]*\d*/)?.trim() ?? "";
    else if (name === "s") this.#substitution(instruction);
    else if (name === "y") instruction.transliteration = this.#transliteration();
    else if (!"{}=dDFgGhHnNpPxz".includes(name)) this.#fail(`unknown command: '${name}'`);
    if (name !== "{" && name !== ":" && this.#take(/[ \t]*(?=[\n;}#]|$)/) === undefined)
      this.#fail(name === "s" ? "unknown option to 's'" : "extra characters after command");
    return instruction;
  }

  parse(): Instruction[] {
    const instructions: Instruction[] = [];
    const blocks: Instruction[] = [];
    while (this.#take(/([\s;]|#[^\n]*)*/) !== undefined && this.#at < this.#source.length) {
      const instruction = this.#instruction();
      if (instruction.name === "{") blocks.push(instruction);
      if (instruction.name === "}") (blocks.pop() ?? this.#fail("unexpected '}'")).target = instructions.length;
      instructions.push(instruction);
    }
    if (blocks.length > 0) this.#fail("unmatched '{'");
    for (const branch of instructions.filter(({ name }) => "btT".includes(name))) {
      const isLabel = ({ name, text }: Instruction) => name === ":" && text === branch.text;
      branch.target = branch.text === "" ? instructions.length : instructions.findIndex(isLabel);
      if (branch.target < 0) throw invalid(`can't find label for jump to '${branch.text}'`);
    }
    return instructions;
  }
}

export function parseScript(source: string, isExtended: boolean): Instruction[] {
  return new Parser(source, isExtended).parse();
}
