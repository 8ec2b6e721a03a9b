import { assertText } from "./arguments.ts";
import { invalid, messageOf } from "./errors.ts";
import { LIMITS } from "./limits.ts";
import type { SearchOptions } from "./types.ts";

const WORD = "[\\p{L}\\p{N}_]";

export interface Query {
  /** The index of the first match in a line, or -1. */
  find(line: string): number;
  /** False only if no line of `text` matches. */
  mayMatch(text: string): boolean;
  /** Text that every matching file contains as it is. */
  literal?: string;
  /** Whether the query means the same in every encoding that extends ASCII. */
  isAscii: boolean;
}

export async function compileQuery(source: string, options: SearchOptions): Promise<Query> {
  assertText("query", source, LIMITS.queryLength);
  if (source === "") throw invalid("query is empty");
  const { regex = false, caseSensitive = true, wholeWord = false } = options;
  const isAscii = /^[\t -~]*$/.test(source);

  if (!regex) {
    if (/[\r\n]/.test(source)) throw invalid("query has a line break", "", "Search matches within one line.");
    const escaped = source.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
    const native = new RegExp(wholeWord ? `(?<!${WORD})${escaped}(?!${WORD})` : escaped, caseSensitive ? "u" : "iu");
    const literal = caseSensitive ? source : undefined;
    return { find: (line) => line.search(native), mayMatch: (text) => native.test(text), literal, isAscii };
  }

  // Loaded on first use, which keeps it out of the start-up time.
  const { RE2JS } = await import("re2js");
  try {
    const flags = caseSensitive ? 0 : RE2JS.CASE_INSENSITIVE;
    const plain = RE2JS.compile(RE2JS.translateRegExp(source), flags);
    const edge = "[^\\p{L}\\p{N}_]";
    const compiled = wholeWord ? RE2JS.compile(`(?:^|${edge})(${plain.pattern()})(?:$|${edge})`, flags) : plain;
    const find = (line: string) => {
      if (!plain.test(line)) return -1;
      const matcher = compiled.matcher(line);
      return matcher.find() ? matcher.start(wholeWord ? 1 : 0) : -1;
    };
    return { find, mayMatch: () => true, isAscii };
  } catch (error) {
    throw invalid(messageOf(error), "", "The syntax is RE2's: no backreferences or lookaround.");
  }
}
