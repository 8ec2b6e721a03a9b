import { invalid } from "../../../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../../../fs/limits.ts";
import { encodeLossless } from "../../bytes/lossless-text.ts";
import { shownByte } from "../text/backslashes.ts";
import type { Pattern } from "../text/pattern.ts";
import type { Address, Instruction, Regex, Substitution } from "./script.ts";
import type { Input, Output } from "./streams.ts";

interface Settings {
  isQuiet: boolean;
  terminator: string;
  /** The text of each file that `r` or `R` names. `R` takes its lines off the front. */
  reads: Map<string, string>;
  /** What has been written to each file that `w` names. */
  writes: Map<string, Output>;
}

/** How a cycle ends: by printing the pattern space, without, or by starting again on what is left of it. */
type Ending = "print" | "delete" | "restart";

/** `l`: every byte visible, in lines of at most `width`. */
function listed(text: string, width: number): string {
  const lines = [""];
  for (const shown of Array.from(encodeLossless(text), shownByte)) {
    if (width > 1 && `${lines.at(-1)}${shown}`.length >= width) lines.push("");
    lines[lines.length - 1] += shown;
  }
  return `${lines.join("\\\n")}$`;
}

/** Runs a sed script. The hold space lasts from one input to the next. */
export class Machine {
  /** The status that `q` or `Q` gave. */
  quitStatus: number | undefined;
  readonly #script: Instruction[];
  readonly #settings: Settings;
  /** The ranges that are open, each with its last line if that is known. */
  readonly #open = new Map<Instruction, number | undefined>();
  readonly #begun = new Set<Instruction>();
  #input!: Input;
  #output!: Output;
  #space = "";
  #hold = "";
  /** Whether a line lacks its terminator is copied along with the line. */
  #isHoldTerminated = true;
  #appended = "";
  #hasReplaced = false;
  #lastRegex: Regex;
  #steps = 0;

  constructor(script: Instruction[], settings: Settings) {
    this.#script = script;
    this.#settings = settings;
  }

  run(input: Input, output: Output): void {
    [this.#input, this.#output] = [input, output];
    this.#open.clear();
    this.#begun.clear();
    // `0,/re/` is open before the first line.
    for (const each of this.#script)
      if (each.from?.kind === "line" && each.from.line === 0 && each.from.step === 0) this.#open.set(each, undefined);
    for (let ending: Ending = "print"; this.quitStatus === undefined; ) {
      if (ending !== "restart") {
        if (input.isLast) return;
        [this.#space, this.#hasReplaced] = [this.#read(), false];
      }
      ending = this.#cycle();
      if (ending === "print" && !this.#settings.isQuiet) this.#print(this.#space);
      this.#flush();
    }
  }

  #read(): string {
    this.#flush();
    this.#steps = 0;
    return this.#input.next();
  }

  #flush(): void {
    if (this.#appended !== "") this.#output.write(this.#appended);
    this.#appended = "";
  }

  #print(text: string, output = this.#output): void {
    output.line(text, this.#input.isTerminated);
  }

  #regex(regex: Regex): Pattern {
    this.#lastRegex = regex ?? this.#lastRegex;
    if (!this.#lastRegex) throw invalid("no previous regular expression");
    return this.#lastRegex;
  }

  #matches(address: Address): boolean {
    const { number, isLast } = this.#input;
    if (address.kind === "regex") return this.#regex(address.regex).test(this.#space);
    if (address.kind !== "line") return isLast;
    return address.step === 0
      ? number === address.line
      : number >= address.line && (number - address.line) % address.step === 0;
  }

  #lastLineOf(to: Address): number | undefined {
    const { number } = this.#input;
    if (to.kind === "+") return number + to.count;
    if (to.kind === "~") return Math.ceil(number / (to.count || 1)) * (to.count || 1);
    return to.kind === "line" && to.step === 0 ? to.line : undefined;
  }

  #isAddressed(instruction: Instruction): boolean {
    const { from, to } = instruction;
    if (!from || !to) return !from || this.#matches(from);
    const { number, isLast } = this.#input;
    if (this.#open.has(instruction)) {
      const last = this.#open.get(instruction);
      if (last === undefined ? this.#matches(to) : number >= last) this.#open.delete(instruction);
      if (last === undefined || number <= last) return true;
    }
    const last = this.#lastLineOf(to);
    // A range also opens if its first line was deleted or read past before this instruction saw it.
    const wasPassed =
      from.kind === "line" && from.step === 0 && from.line > 0 && number > from.line && number <= (last ?? number);
    if (!this.#matches(from) && !(wasPassed && !this.#begun.has(instruction))) return false;
    this.#begun.add(instruction);
    if (last === undefined ? !(to.kind === "last" && isLast) : number < last) this.#open.set(instruction, last);
    return true;
  }

  #substitute({ regex, replacement, nth, isGlobal }: Substitution): boolean {
    let [result, from, count] = ["", 0, 0];
    for (const match of this.#regex(regex).matches(this.#space)) {
      if (++count < nth) continue;
      result += this.#space.slice(from, match.start) + replacement(match);
      from = match.end;
      if (!isGlobal || result.length > LIMITS.shellBytes) break;
    }
    this.#space = result + this.#space.slice(from);
    return count >= nth;
  }

  #cycle(): Ending {
    for (let at = 0; at < this.#script.length; at++) {
      const instruction = this.#script[at] as Instruction;
      const { name, target } = instruction;
      if (++this.#steps > LIMITS.shellSteps) throw tooLarge("", "the work on one line", LIMITS.shellSteps, "steps");
      if (this.#isAddressed(instruction) === instruction.isNegated) {
        if (name === "{") at = target;
      } else if ("btT".includes(name)) {
        if (name === "b" || this.#hasReplaced === (name === "t")) at = target;
        if (name !== "b") this.#hasReplaced = false;
      } else {
        const ending = this.#execute(instruction);
        if (Math.max(this.#space.length, this.#hold.length, this.#appended.length) > LIMITS.shellBytes)
          throw tooLarge("", "a line", LIMITS.shellBytes, "characters");
        if (ending) return ending;
      }
    }
    return "print";
  }

  #execute(instruction: Instruction): Ending | undefined {
    const { name, text, substitution, transliteration } = instruction;
    const { isQuiet, terminator, reads, writes } = this.#settings;
    const [input, output, space] = [this.#input, this.#output, this.#space];
    const firstEnd = "DPW".includes(name) ? space.indexOf(terminator) : -1;
    switch (name) {
      case "s":
        if (!substitution || !this.#substitute(substitution)) break;
        this.#hasReplaced = true;
        if (substitution.prints) this.#print(this.#space);
        if (text) this.#print(this.#space, writes.get(text));
        break;
      case "y":
        this.#space = space.replace(/./gsu, (char) => transliteration?.get(char) ?? char);
        break;
      case "a":
        this.#appended += text;
        // `$a\` is the idiom that ends a file with a newline.
        if (text === "") input.isTerminated = true;
        break;
      case "i":
        output.write(text);
        break;
      case "c":
        if (!this.#open.has(instruction) || instruction.isNegated) output.write(text);
        return "delete";
      case "d":
        return "delete";
      case "D":
        this.#space = space.slice(firstEnd + 1);
        return firstEnd < 0 ? "delete" : "restart";
      case "n":
        if (input.isLast) return "print";
        if (!isQuiet) this.#print(space);
        this.#space = this.#read();
        break;
      case "N":
        if (input.isLast) return "print";
        this.#space += terminator + this.#read();
        break;
      case "p":
      case "w":
        this.#print(space, writes.get(text));
        break;
      case "P":
      case "W":
        (writes.get(text) ?? output).line(firstEnd < 0 ? space : space.slice(0, firstEnd), true);
        break;
      case "g":
      case "G":
        this.#space = (name === "G" ? space + terminator : "") + this.#hold;
        input.isTerminated = this.#isHoldTerminated;
        break;
      case "h":
      case "H":
        this.#hold = (name === "H" ? this.#hold + terminator : "") + space;
        this.#isHoldTerminated = input.isTerminated;
        break;
      case "x":
        [this.#space, this.#hold] = [this.#hold, space];
        [input.isTerminated, this.#isHoldTerminated] = [this.#isHoldTerminated, input.isTerminated];
        break;
      case "z":
        this.#space = "";
        break;
      case "r":
        this.#appended += reads.get(text) ?? "";
        break;
      case "R": {
        const [line = ""] = /^[^\n]*\n?/.exec(reads.get(text) ?? "") ?? [];
        reads.set(text, reads.get(text)?.slice(line.length) ?? "");
        this.#appended += line.replace(/(?<=[^\n])$/, "\n");
        break;
      }
      case "=":
      case "F":
        output.write(`${name === "=" ? input.number : input.name}\n`);
        break;
      case "l":
        output.write(`${listed(space, Number(text || 70))}\n`);
        break;
      case "q":
      case "Q":
        this.quitStatus = Number(text);
        return name === "q" ? "print" : "delete";
    }
    return undefined;
  }
}
