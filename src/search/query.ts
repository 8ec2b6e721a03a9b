import { assertText } from "../fs/arguments.ts";
import { invalid, messageOf } from "../fs/errors.ts";
import { LIMITS } from "../fs/limits.ts";
import type { SearchOptions } from "../fs/types.ts";

const WORD = "[\\p{L}\\p{N}_]";

export interface Query {
  /** The index of the first match in a line, or -1. */
  find(line: string): number;
  /** Every match in a text of any number of lines. A line break in a literal matches LF and CRLF alike. */
  all(text: string): Iterable<RegExpMatchArray>;
  /** False only if no line of `text` matches. */
  mayMatch(text: string): boolean;
  /** Text that every matching file contains as it is. */
  literal?: string;
  /** Whether the query means the same in every encoding that extends ASCII. */
  isAscii: boolean;
}

export type QueryOptions = Pick<SearchOptions, "regex" | "caseSensitive" | "wholeWord">;

function* wholeWords(text: string, matches: Iterable<RegExpMatchArray>): Generator<RegExpMatchArray> {
  const [before, after] = [new RegExp(`(?<=${WORD})`, "uy"), new RegExp(WORD, "uy")];
  for (const match of matches) {
    before.lastIndex = match.index ?? 0;
    after.lastIndex = before.lastIndex + match[0].length;
    if (!before.test(text) && !after.test(text)) yield match;
  }
}

export function escapeLiteral(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

/** An expression that also matches where accents are stored apart from their letters, or the other way round. */
export function inAnyForm(expression: string): string {
  const forms = new Set([expression, expression.normalize("NFC"), expression.normalize("NFD")]);
  return forms.size === 1 ? expression : `(?:${[...forms].join("|")})`;
}

export async function compileQuery(source: string, options: QueryOptions): Promise<Query> {
  const { regex = false, caseSensitive = true, wholeWord = false } = options;
  assertText("query", source, regex ? LIMITS.queryLength : LIMITS.literalLength);
  if (source === "") throw invalid("query is empty");
  const isAscii = /^[\t -~]*$/.test(source);

  if (!regex) {
    const escaped = escapeLiteral(source).replace(/\r?\n/g, "\\r?\\n");
    const native = new RegExp(wholeWord ? `(?<!${WORD})${escaped}(?!${WORD})` : escaped, caseSensitive ? "gu" : "giu");
    const find = (line: string) => line.search(native);
    const literal = caseSensitive ? source : undefined;
    return { find, all: (text) => text.matchAll(native), mayMatch: (text) => find(text) >= 0, literal, isAscii };
  }

  // Loaded on first use, which keeps it out of the start-up time.
  const { RE2JS } = await import("re2js");
  try {
    const compiled = RE2JS.compile(RE2JS.translateRegExp(source), caseSensitive ? 0 : RE2JS.CASE_INSENSITIVE);
    const all = (text: string) => (wholeWord ? wholeWords(text, compiled.matchAll(text)) : compiled.matchAll(text));
    const find = (line: string) => (compiled.test(line) ? (all(line).next().value?.index ?? -1) : -1);
    return { find, all, mayMatch: () => true, isAscii: false };
  } catch (error) {
    throw invalid(messageOf(error), "", "The syntax is RE2's: no backreferences or lookaround.");
  }
}
