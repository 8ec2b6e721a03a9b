import { invalid } from "../../../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../../../fs/limits.ts";
import { withEscapes } from "../text/backslashes.ts";
import { Pattern } from "../text/pattern.ts";
import { Input, type Table, toNumber, toText, type Value } from "./values.ts";

/** A variable, which becomes an array when it is first used as one. A parameter shares its argument's array. */
export interface Cell {
  value?: Value;
  table?: Table;
  argument?: Cell | undefined;
}

const DEFAULTS = {
  FS: " ",
  OFS: " ",
  RS: "\n",
  ORS: "\n",
  SUBSEP: "\x1c",
  OFMT: "%.6g",
  CONVFMT: "%.6g",
  NR: 0,
  FNR: 0,
};
const MOST_CACHED_PATTERNS = 200;

/** An awk program's variables, and the record that it is working on. */
export class State {
  /** The parameters of the function that is running. */
  locals = new Map<string, Cell>();
  readonly #globals = new Map<string, Cell>(Object.entries(DEFAULTS).map(([name, value]) => [name, { value }]));
  readonly #patterns = new Map<string, Pattern>();
  #record = "";
  #fields: Value[] | undefined = [];
  /** `FS` as it was when the record was read. */
  #separator = " ";

  cell(name: string): Cell {
    const cell = this.locals.get(name) ?? this.#globals.get(name) ?? {};
    if (!this.locals.has(name)) this.#globals.set(name, cell);
    return cell;
  }

  table(name: string): Table {
    const tableOf = (cell: Cell): Table => (cell.table ??= cell.argument ? tableOf(cell.argument) : new Map());
    return tableOf(this.cell(name));
  }

  get(name: string): Value {
    return name === "NF" ? this.#split().length : this.cell(name).value;
  }

  set(name: string, value: Value): void {
    if (/^(IGNORECASE|FPAT|FIELDWIDTHS)$/.test(name)) throw invalid(`${name} is not supported`);
    if (name === "NF") this.#rebuild(toNumber(value));
    else this.cell(name).value = value;
  }

  text(value: Value): string {
    return typeof value === "number" ? toText(value, toText(this.get("CONVFMT"))) : toText(value);
  }

  pattern(source: string): Pattern {
    if (this.#patterns.size > MOST_CACHED_PATTERNS) this.#patterns.clear();
    // Unlike POSIX's, awk's brackets take escapes.
    const inBrackets = (whole: string) => whole.replace(/\\\\|\\([/".[])/g, (_, char) => char ?? "\\");
    const plain = () =>
      source
        .replace(/\\(?:[tnrfv]|[0-7]{3}|x[\da-fA-F]{2}|(.))/gs, (whole, other) => (other ? whole : withEscapes(whole)))
        .replace(/\\.|\[[^\]]*\]/gs, (token) => (token.startsWith("[") ? inBrackets(token) : token));
    const pattern = this.#patterns.get(source) ?? new Pattern([plain()], { syntax: "extended" });
    this.#patterns.set(source, pattern);
    return pattern;
  }

  /** The fields of `text`, for a separator such as `FS` holds. */
  split(text: string, separator: string, isRegex = false): string[] {
    if (text === "") return [];
    if (separator === " " && !isRegex) return text.match(/[^ \t\n]+/g) ?? [];
    if (separator.length <= 1 && !isRegex) return separator === "" ? [...text] : text.split(separator);
    const fields: string[] = [];
    let from = 0;
    for (const { start, end } of this.pattern(separator).matches(text)) {
      if (end === start) continue;
      fields.push(text.slice(from, start));
      from = end;
    }
    return [...fields, text.slice(from)];
  }

  #split(): Value[] {
    const lines = this.#fields || toText(this.get("RS")) !== "" ? [this.#record] : this.#record.split("\n");
    this.#fields ??= lines.flatMap((line) => this.split(line, this.#separator)).map((field) => new Input(field));
    return this.#fields;
  }

  #rebuild(count: number): void {
    if (count > LIMITS.shellElements) throw tooLarge("", "a record", LIMITS.shellElements, "fields");
    const fields = this.#split();
    this.#fields = Array.from({ length: count }, (_, i) => fields[i] ?? "");
    this.#record = this.#fields.map((field) => this.text(field)).join(this.text(this.get("OFS")));
  }

  field(index: number): Value {
    if (index < 0) throw invalid(`there is no field ${index}`);
    return index === 0 ? new Input(this.#record) : (this.#split()[index - 1] ?? new Input(""));
  }

  setField(index: number, value: Value): void {
    if (index === 0)
      [this.#record, this.#fields, this.#separator] = [this.text(value), undefined, this.text(this.get("FS"))];
    else {
      this.#split()[index - 1] = value;
      this.#rebuild(this.#split().length);
    }
  }
}
