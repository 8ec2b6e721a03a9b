import { preloading } from "../../../../fs/preload.ts";
import { wholeNumber } from "../../../flags.ts";
import { decodeLossless, encodeLossless } from "../../bytes/lossless-text.ts";
import type { Call } from "../../call.ts";
import { NO_COLOR } from "../no-color.ts";
import { eachLine } from "../text/lines.ts";
import type { Match, Pattern } from "../text/pattern.ts";

/** The options that mean the same to `grep` and `rg`. */
export const SEARCH_OPTIONS = {
  ...NO_COLOR,
  pattern: "e|regexp=",
  patternFile: "f|file=",
  fixed: "F|fixed-strings",
  ignoreCase: "i|ignore-case",
  wholeWord: "w|word-regexp",
  wholeLine: "x|line-regexp",
  invert: "v|invert-match",
  count: "c|count",
  names: "l|files-with-matches",
  onlyMatching: "o|only-matching",
  quiet: "q|quiet|silent",
  most: "m|max-count=",
  numbers: "n|line-number",
  offsets: "b|byte-offset",
  withName: "H|with-filename",
  after: "A|after-context=",
  before: "B|before-context=",
  context: "C|context=",
  text: "a|text",
};

type Flags = Partial<Record<keyof typeof SEARCH_OPTIONS | "nul" | "column" | "vimgrep", string[]>>;

interface Style {
  /** What is printed between lines that are not neighbours. */
  separator: string | undefined;
  terminator?: string;
  /** What to print in place of each match. */
  replace?: ((match: Match) => string) | undefined;
}

export interface FoundFile {
  /** The path as the user would type it. */
  shown: string;
  path: string;
  size: number;
}

interface Line {
  text: string;
  number: number;
  offset: number;
}

/** The patterns that `-e` and `-f` give, or else the first operand, which is taken off the list. */
export async function patternsOf(flags: Flags, operands: string[], call: Call): Promise<string[] | undefined> {
  if (!flags.pattern && !flags.patternFile) return operands.shift()?.split("\n");
  const patterns = (flags.pattern ?? []).flatMap((each) => each.split("\n"));
  for (const file of flags.patternFile ?? [])
    for (const line of eachLine(await call.readText(file))) patterns.push(line);
  return patterns;
}

/** Finds and prints the lines that match, in one file after another. */
export class LineSearch {
  readonly #most: number;
  readonly #before: number;
  readonly #after: number;
  readonly #separator: string | undefined;
  #hasPrinted = false;

  constructor(
    readonly call: Call,
    readonly pattern: Pattern,
    readonly flags: Flags,
    readonly style: Style,
  ) {
    const context = wholeNumber("context", flags.context?.at(-1));
    this.#most = wholeNumber("max-count", flags.most?.at(-1)) ?? Number.POSITIVE_INFINITY;
    this.#before = wholeNumber("before-context", flags.before?.at(-1)) ?? context ?? 0;
    this.#after = wholeNumber("after-context", flags.after?.at(-1)) ?? context ?? 0;
    this.#separator = flags.context || flags.before || flags.after ? style.separator : undefined;
  }

  /**
   * Gives each file's name as it is shown, and its text if that could be read along with the others'. The text of a file
   * in which no line can be selected is empty.
   */
  async *read(files: AsyncIterable<FoundFile>): AsyncGenerator<[shown: string, text: string | undefined]> {
    const required = this.flags.invert ? [] : this.pattern.required();
    for await (const [{ shown }, bytes] of preloading(this.call.fs, files, required))
      yield [shown, bytes && (bytes.length > 0 ? decodeLossless(bytes) : "")];
  }

  #isSelected(line: string): boolean {
    return this.pattern.test(line) !== Boolean(this.flags.invert);
  }

  #linesIn(text: string): Iterable<string> {
    return this.flags.invert || this.pattern.mayMatchIn(text) ? eachLine(text, this.style.terminator) : [];
  }

  /** How many lines are selected, counting no further than `enough`. */
  count(text: string, enough = this.#most): number {
    let count = 0;
    for (const line of this.#linesIn(text)) {
      if (count >= Math.min(enough, this.#most)) break;
      if (this.#isSelected(line)) count++;
    }
    return count;
  }

  /** Prints the selected lines with their context, and says whether there were any. */
  print(text: string, name: string | undefined): boolean {
    const waiting: Line[] = [];
    let [number, offset, count, lastSelected, lastPrinted] = [0, 0, 0, Number.NEGATIVE_INFINITY, -1];
    const show = (line: Line, mark: ":" | "-") => {
      if (this.#separator !== undefined && this.#hasPrinted && line.number !== lastPrinted + 1)
        this.call.print(`${this.#separator}\n`);
      [this.#hasPrinted, lastPrinted] = [true, line.number];
      this.#printLine(line, name, mark);
    };
    for (const each of this.#linesIn(text)) {
      const line = { text: each, number: ++number, offset };
      if (this.flags.offsets) offset += encodeLossless(each).length + 1;
      if (count < this.#most && this.#isSelected(each)) {
        for (const earlier of waiting.splice(0)) show(earlier, "-");
        show(line, ":");
        [count, lastSelected] = [count + 1, number];
      } else if (number - lastSelected <= this.#after) show(line, "-");
      else if (count >= this.#most) break;
      else if (this.#before > 0 && waiting.push(line) > this.#before) waiting.shift();
    }
    return count > 0;
  }

  #printLine({ text, number, offset }: Line, name: string | undefined, mark: ":" | "-"): void {
    const { flags, pattern } = this;
    const { terminator = "\n", replace } = this.style;
    const bytesBefore = (index: number) => encodeLossless(text.slice(0, index)).length;
    const print = (shown: string, start: number) => {
      let prefix = name === undefined ? "" : name + (flags.nul ? "\0" : mark);
      if (flags.numbers) prefix += number + mark;
      if (flags.column && mark === ":") prefix += bytesBefore(start) + 1 + mark;
      if (flags.offsets) prefix += offset + (flags.onlyMatching ? bytesBefore(start) : 0) + mark;
      this.call.print(prefix + shown + terminator);
    };
    if (flags.onlyMatching) {
      for (const match of mark === ":" ? pattern.matches(text) : [])
        if (match.end > match.start) print(replace?.(match) ?? text.slice(match.start, match.end), match.start);
      return;
    }
    let [shown, from] = ["", 0];
    for (const match of replace ? pattern.matches(text) : []) {
      shown += text.slice(from, match.start) + replace?.(match);
      from = match.end;
    }
    const starts = flags.column ? Array.from(pattern.matches(text), ({ start }) => start) : [];
    for (const start of flags.vimgrep && starts.length > 0 ? starts : [starts[0] ?? 0])
      print(shown + text.slice(from), start);
  }
}
