import { RE2JS } from "re2js";
import { invalid, messageOf } from "../../../../fs/errors.ts";
import type { RequiredText } from "../../../../fs/preload.ts";
import { type Node, parse } from "../../../../search/regex/parse.ts";
import { clueFinder, type Finder, requiredText } from "../../../../search/regex/required.ts";

// Every expression runs on RE2, in linear time: nothing can interrupt a backtracking match in a Worker.

export interface PatternOptions {
  syntax: "basic" | "extended" | "perl" | "fixed";
  ignoreCase?: boolean;
  wholeWord?: boolean;
  wholeLine?: boolean;
  /** `^` and `$` match at each line of the text. */
  multiline?: boolean;
}

export interface Match {
  start: number;
  end: number;
  group(which: number | string): string;
}

const WORD = "\\p{L}\\p{N}_";
const ENDS_IN_WORD = /[\p{L}\p{N}_]$/u;
const STARTS_WITH_WORD = /^[\p{L}\p{N}_]/u;
const CLASSES: Record<string, string> = { alpha: "\\p{L}", alnum: "\\p{L}\\p{N}", upper: "\\p{Lu}", lower: "\\p{Ll}" };
const ESCAPES: Record<string, string> = {
  w: `[${WORD}]`,
  W: `[^${WORD}]`,
  s: "[[:space:]]",
  S: "[^[:space:]]",
  b: "\\b",
  B: "\\B",
  "<": "\\b",
  ">": "\\b",
  "`": "\\A",
  "'": "\\z",
};
export const BRACKET = /\[\^?\]?(?:\[:\w+:\]|[^\]])*\]/;
const TOKEN = new RegExp(`${BRACKET.source}|\\\\?.`, "gsu");
/** The part of a Perl match that is reported, when `\K` or a lookahead leaves some out. */
const KEPT = "kept";

function bracket(token: string): string {
  if (/^\[:\w+:\]$/.test(token)) throw invalid(`character class syntax is [${token}], not ${token}`);
  const inner = token
    .slice(1, -1)
    .replace(/\[:(\w+):\]|[\\[\]]/g, (whole, name) => (name ? (CLASSES[name] ?? whole) : `\\${whole}`));
  return `[${inner}]`;
}

function fromPosix(source: string, isExtended: boolean): string {
  // With every operator spelled as in an extended expression, both kinds can be read alike.
  const tokens = (source.match(TOKEN) ?? []).map((token) =>
    !isExtended && /^\\?[(){}|+?]$/.test(token) ? (token.length > 1 ? token.slice(1) : `\\${token}`) : token,
  );
  const translated = tokens.map((token, i) => {
    const isAtStart = i === 0 || /^[(|]$/.test(tokens[i - 1] ?? "");
    if (token.startsWith("[") && token.length > 1) return bracket(token);
    if (/^\\[1-9]$/.test(token)) throw invalid("back-references such as \\1 are not supported in a pattern");
    if (token.startsWith("\\") && token.length > 1) return ESCAPES[token.slice(1)] ?? RE2JS.quote(token.slice(1));
    if (token === "*" && (isAtStart || (tokens[i - 1] === "^" && i === 1))) return "\\*";
    if (token === "^" && !isExtended && !isAtStart) return "\\^";
    if (token === "$" && !isExtended && !/^[)|]$/.test(tokens[i + 1] ?? ")")) return "\\$";
    // RE2 would read `*?` as a lazy match. In POSIX it is `*` again.
    if (token === "?" && tokens[i - 1] === "*") return "";
    return token === "{" && tokens[i + 1] === "," ? "{0" : token;
  });
  return translated.join("");
}

/** RE2 has no `\K` and no lookahead. At the ends of an expression, they only narrow what is reported. */
function fromPerl(source: string): string {
  const [, rest = source, after = ""] = /^(.*)\(\?=((?:\\.|\[[^\]]*\]|\([^()]*\)|[^()\\])*)\)$/s.exec(source) ?? [];
  const [, before = "", kept = rest] = /^((?:\\.|[^\\])*)\\K(.*)$/s.exec(rest) ?? [];
  return kept === source ? source : `(?:${before})(?P<${KEPT}>${kept})(?:${after})`;
}

function translate(source: string, syntax: PatternOptions["syntax"]): string {
  if (syntax === "fixed") return RE2JS.quote(source);
  return syntax === "perl" ? fromPerl(source) : fromPosix(source, syntax === "extended");
}

/** The tree of an expression that matches wherever this one does, to tell from it what a match must hold. */
function treeOf(source: string, ignoresCase: boolean): Node {
  const anything: Node = { kind: "sequence", items: [] };
  // Here `]` may be the first member of a class. To `parse` it ends one, as in JavaScript.
  if (/\[\^?\]/.test(source.replace(/\\./gs, "_"))) return anything;
  try {
    return parse(`(?s)${source}`, ignoresCase).tree;
  } catch {
    // It has a lookbehind.
    return anything;
  }
}

/** Any of some regular expressions, as `grep`, `sed` and `rg` read them. */
export class Pattern {
  readonly #compiled: RE2JS;
  readonly #wholeWord: boolean;
  /** Whether a match depends on where its line starts or ends. */
  readonly #isAnchored: boolean;
  readonly #reported: number | string;
  readonly #source: string;
  readonly #ignoresCase: boolean;
  #findClue: Finder | undefined;

  constructor(sources: readonly string[], { syntax, ignoreCase, wholeWord, wholeLine, multiline }: PatternOptions) {
    const any = sources.map((source) => `(?:${translate(source, syntax)})`).join("|") || "[^\\x00-\\x{10ffff}]";
    let flags = syntax === "perl" ? 0 : RE2JS.LONGEST_MATCH | (multiline ? 0 : RE2JS.DOTALL);
    if (ignoreCase) flags |= RE2JS.CASE_INSENSITIVE;
    if (multiline) flags |= RE2JS.MULTILINE;
    if (syntax === "perl" && /\(\?<[=!]/.test(any)) flags |= RE2JS.LOOKBEHINDS;
    try {
      this.#compiled = RE2JS.compile(wholeLine ? `^(?:${any})$` : any, flags);
    } catch (error) {
      throw invalid(messageOf(error));
    }
    this.#wholeWord = Boolean(wholeWord && !wholeLine);
    this.#isAnchored = Boolean(wholeLine) || /(?<!\[)\^|\$|\\[Az]|\\\[|\(\?</.test(any);
    this.#reported = any.includes(`(?P<${KEPT}>`) ? KEPT : 0;
    this.#source = any;
    this.#ignoresCase = Boolean(ignoreCase);
  }

  /** What every text that matches holds. */
  required(): RequiredText {
    return requiredText(treeOf(this.#source, this.#ignoresCase));
  }

  get groupCount(): number {
    return this.#compiled.groupCount();
  }

  /** `false` if no line of the text can match. It is much quicker to ask this once than to try each line. */
  mayMatchIn(text: string): boolean {
    this.#findClue ??= clueFinder(treeOf(this.#source, this.#ignoresCase));
    return this.#findClue(text, 0) >= 0 && (this.#isAnchored || this.#compiled.test(text));
  }

  test(text: string): boolean {
    return this.#compiled.test(text) && !(this.#wholeWord && this.matches(text).next().done);
  }

  /** The matches from left to right. Each is valid only until the next is asked for. */
  *matches(text: string): Generator<Match> {
    if (!this.#compiled.test(text)) return;
    const matcher = this.#compiled.matcher(text);
    const after = (index: number) => index + ((text.codePointAt(index) ?? 0) > 0xffff ? 2 : 1);
    const group = (which: number | string) => matcher.group(which) ?? "";
    for (let [from, lastEnd] = [0, -1]; from <= text.length && matcher.find(from); ) {
      const [start, end] = [matcher.start(this.#reported), matcher.end(this.#reported)];
      const isInWord =
        this.#wholeWord &&
        (ENDS_IN_WORD.test(text.slice(Math.max(start - 2, 0), start)) ||
          STARTS_WITH_WORD.test(text.slice(end, end + 2)));
      from = isInWord || end === start ? after(start) : end;
      if (isInWord || (start === end && end === lastEnd)) continue;
      lastEnd = end;
      yield { start, end, group };
    }
  }
}
