import { createScanner } from "jsonc-parser";
import { invalid, messageOf } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { applySplices, type Splice, type TextFile } from "../text/text-file.ts";

const significantDigits = (number: string) => number.replace(/e.*|\D/gi, "").replace(/^0+|0+$/g, "");

/** Whether JavaScript would change the whole part of a number. The last digits of a long fraction do not count. */
function isTooLong(spelt: string): boolean {
  const number = Math.abs(Number(spelt));
  if (Number.isNaN(number) || number <= Number.MAX_SAFE_INTEGER) return false;
  return !Number.isFinite(number) || (!/e/i.test(spelt) && significantDigits(spelt) !== significantDigits(`${number}`));
}

const tooDeep = (path: string) => tooLarge(path, "the nesting of the JSON", LIMITS.jsonDepth, "levels");

/** What `JSON.parse` would refuse or round. The scanner does not recurse, so it is safe at any depth. */
function scan({ text, path }: TextFile) {
  const comments: Splice[] = [];
  const trailingCommas: Splice[] = [];
  const longNumbers: Splice[] = [];
  const scanner = createScanner(text);
  let depth = 0;
  let previous = { first: "", start: 0, followsValue: false };
  while (scanner.getPosition() < text.length) {
    scanner.scan();
    const [start, end] = [scanner.getTokenOffset(), scanner.getPosition()];
    const first = text.charAt(start);
    if (first.trim() === "") continue;
    if (first === "/" && /[/*]/.test(text.charAt(start + 1)) && !scanner.getTokenError()) {
      comments.push({ start, end, text: text.slice(start, end).replace(/[^\r\n]/g, " ") });
      continue;
    }
    if (first === "{" || first === "[") {
      if (++depth > LIMITS.jsonDepth) throw tooDeep(path);
    } else if (first === "}" || first === "]") {
      depth--;
      if (previous.first === "," && previous.followsValue) {
        trailingCommas.push({ start: previous.start, end: previous.start + 1, text: " " });
      }
    } else if (first !== '"' && isTooLong(text.slice(start, end))) {
      longNumbers.push({ start, end, text: `"${text.slice(start, end)}"` });
    }
    previous = { first, start, followsValue: !"{[,:".includes(previous.first) };
  }
  return { comments, trailingCommas, longNumbers };
}

/** A file of JSON, which may have comments and trailing commas as `tsconfig.json` does. */
export class JsonFile {
  /** The text with spaces in place of its comments, so that every offset is the same in both. */
  readonly code: string;
  /** A number that is too long for JavaScript is given as its text. */
  readonly value: unknown;
  readonly #longNumbers: Splice[];

  /** `EINVAL` if it is not JSON, and `EFBIG` if it is nested too deeply for code that recurses. */
  constructor(readonly file: TextFile) {
    const { comments, trailingCommas, longNumbers } = scan(file.intact());
    this.code = applySplices(file.text, comments);
    this.#longNumbers = longNumbers;
    const strict = applySplices(this.code, trailingCommas);
    try {
      this.value = JSON.parse(strict);
    } catch (error) {
      const hint = "Keys and strings take double quotes, and there is no NaN. Read the file as text.";
      throw invalid(`not valid JSON (${messageOf(error)})`, file.path, hint);
    }
    if (longNumbers.length > 0) this.value = JSON.parse(applySplices(strict, longNumbers));
  }

  get hasComments(): boolean {
    return this.code !== this.file.text;
  }

  get hasLongNumbers(): boolean {
    return this.#longNumbers.length > 0;
  }

  /** `EINVAL` if this part of the text holds a number that would be wrong once it was read and written back. */
  assertExact(from = 0, to = this.code.length): void {
    const long = this.#longNumbers.find(({ start }) => start >= from && start < to);
    if (!long) return;
    const number = this.code.slice(long.start, Math.min(long.end, long.start + 100));
    const reason = `the number ${number} in line ${this.file.lineAt(long.start)} is too long for JavaScript, which would round it`;
    const hint = "Use queryJson for the other values and updateJson to change them, or read the file as text.";
    throw invalid(reason, this.file.path, hint);
  }
}

export function parseJson(file: TextFile): unknown {
  const json = new JsonFile(file);
  json.assertExact();
  return json.value;
}

/** `EFBIG` for a value that is nested too deeply to be written, once it is put `above` levels down in the file. */
export function assertShallow(path: string, value: unknown, above = 0): void {
  const isContainer = (each: unknown): each is object => typeof each === "object" && each !== null;
  if (above > LIMITS.jsonDepth) throw tooDeep(path);
  let level = [value].filter(isContainer);
  for (let depth = above + 1; level.length > 0; depth++) {
    if (depth > LIMITS.jsonDepth) throw tooDeep(path);
    level = [...new Set(level.flatMap((each) => Object.values(each).filter(isContainer)))];
  }
}
