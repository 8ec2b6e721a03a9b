import { assertText } from "../fs/arguments.ts";
import { invalid, messageOf } from "../fs/errors.ts";
import { LIMITS } from "../fs/limits.ts";
import type { RequiredText } from "../fs/preload.ts";
import type { SearchOptions } from "../fs/types.ts";
import { WORD } from "./regex/assertions.ts";
import { parse } from "./regex/parse.ts";
import { Regex } from "./regex/regex.ts";
import { clueFinder, nativeFinder, requiredText } from "./regex/required.ts";

/** Enough of a literal to rule files out by. */
const LITERAL_START = /^.{0,64}/su;

export interface Query {
  /** The index of the first match in a line, or -1. */
  find(line: string): number;
  /** Every match in a text of any number of lines. A line break in a literal matches LF and CRLF alike. */
  all(text: string): Iterable<RegExpMatchArray>;
  /** An index, from `from` on, in the first line of `text` that may match. It is -1 if none does. */
  seek(text: string, from: number): number;
  /** What every line that matches holds. */
  required(): RequiredText;
  /** Whether the query means the same in every encoding that extends ASCII. */
  isAscii: boolean;
}

export type QueryOptions = Pick<SearchOptions, "regex" | "caseSensitive" | "wholeWord">;

export function escapeLiteral(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

/** An expression that also matches where accents are stored apart from their letters, or the other way round. */
export function inAnyForm(expression: string): string {
  const forms = new Set([expression, expression.normalize("NFC"), expression.normalize("NFD")]);
  return forms.size === 1 ? expression : `(?:${[...forms].join("|")})`;
}

function literalQuery(source: string, ignoresCase: boolean, wholeWord: boolean): Query {
  const escaped = escapeLiteral(source).replace(/\r?\n/g, "\\r?\\n");
  const native = new RegExp(wholeWord ? `(?<!${WORD})${escaped}(?!${WORD})` : escaped, ignoresCase ? "giu" : "gu");
  return {
    find: (line) => line.search(native),
    all: (text) => text.matchAll(native),
    seek: nativeFinder(escaped, ignoresCase),
    required: () => requiredText(parse(escapeLiteral(LITERAL_START.exec(source)?.[0] ?? ""), ignoresCase).tree),
    isAscii: /^[\t -~]*$/.test(source),
  };
}

function regexQuery(source: string, ignoresCase: boolean, wholeWord: boolean): Query {
  const parsed = parse(source, ignoresCase);
  const regex = new Regex(parsed, wholeWord);
  return {
    find: (line) => regex.find(line),
    all: (text) => regex.matchAll(text),
    seek: clueFinder(parsed.tree),
    required: () => requiredText(parsed.tree),
    isAscii: false,
  };
}

export function compileQuery(source: string, options: QueryOptions): Query {
  const { regex = false, caseSensitive = true, wholeWord = false } = options;
  assertText("query", source, regex ? LIMITS.queryLength : LIMITS.literalLength);
  if (source === "") throw invalid("query is empty");
  if (!regex) return literalQuery(source, !caseSensitive, wholeWord);
  try {
    return regexQuery(source, !caseSensitive, wholeWord);
  } catch (error) {
    throw invalid(messageOf(error), "", "The syntax is RE2's: no backreferences or lookaround.");
  }
}
