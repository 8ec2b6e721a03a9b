import { type Members, spell } from "./char-set.ts";

/** A place in the source of an expression. */
export class Cursor {
  at = 0;

  constructor(readonly source: string) {}

  get isAtEnd(): boolean {
    return this.at >= this.source.length;
  }

  /** Moves past `token`, a sticky expression, if it comes next. */
  take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.at;
    const match = token.exec(this.source);
    if (match) this.at = token.lastIndex;
    return match;
  }
}

export function syntaxError(problem: string, text: string): SyntaxError {
  return new SyntaxError(`error parsing regexp: ${problem}: \`${text}\``);
}

const PERL_CLASSES: Record<string, string> = { d: "0-9", s: "\\t\\n\\f\\r ", w: "0-9A-Za-z_" };
const CONTROLS: Record<string, number> = { a: 7, t: 9, n: 10, v: 11, f: 12, r: 13 };

const POSIX_CLASSES = new Map(
  Object.entries({
    alnum: "0-9A-Za-z",
    alpha: "A-Za-z",
    ascii: "\\x00-\\x7f",
    blank: "\\t ",
    cntrl: "\\x00-\\x1f\\x7f",
    digit: "0-9",
    graph: "!-~",
    lower: "a-z",
    print: " -~",
    punct: "!-\\/:-@\\[-`\\{-~",
    space: "\\t-\\r ",
    upper: "A-Z",
    word: "0-9A-Za-z_",
    xdigit: "0-9A-Fa-f",
  }),
);

/** The names that RE2 spells its own way. */
const PROPERTIES = new Map([
  ["Ascii", "\\p{ASCII}"],
  ["Lc", "\\p{LC}"],
  ["Unknown", "\\p{Cn}\\p{Co}\\p{Cs}"],
]);

function isNativeClass(inside: string): boolean {
  try {
    return Boolean(new RegExp(`[${inside}]`, "u"));
  } catch {
    return false;
  }
}

function property(name: string): string | undefined {
  if (!/^\w+$/.test(name)) return undefined;
  return PROPERTIES.get(name) ?? [`\\p{${name}}`, `\\p{Script=${name}}`].find(isNativeClass);
}

function membersOf(inside: string | undefined, isNegated: boolean, written: string): Members {
  if (inside === undefined) throw syntaxError("invalid character class range", written);
  return isNegated ? { within: "", outside: [inside] } : { within: inside };
}

/** Reads a class such as `\d` or `\p{Greek}`, if one comes next. */
export function takeNamedClass(cursor: Cursor): Members | undefined {
  const [written, perl, p, caret, name, letter = ""] =
    cursor.take(/\\(?:([dswDSW])|([pP])(?:\{(\^?)([^}]*)\}|(.?)))/suy) ?? [];
  if (written === undefined) return undefined;
  if (perl) return membersOf(PERL_CLASSES[perl.toLowerCase()], perl < "a", written);
  return membersOf(property(name ?? letter), (p === "P") !== (caret === "^"), written);
}

/** Reads one character, plain or escaped. JavaScript's escapes count too, and a letter that has no meaning is itself. */
export function takeCharacter(cursor: Cursor): number {
  const hex = cursor.take(/\\(?:[xu]\{([\dA-Fa-f]+)\}|x([\dA-Fa-f]{2})|u([\dA-Fa-f]{4}))/y);
  if (hex) {
    const code = Number.parseInt(hex.slice(1).join(""), 16);
    if (code > 0x10ffff) throw syntaxError("invalid escape sequence", hex[0]);
    return code;
  }
  const octal = cursor.take(/\\(0[0-7]{0,2}|[1-7][0-7]{1,2})/y)?.[1];
  if (octal) return Number.parseInt(octal, 8);
  const control = cursor.take(/\\c([A-Za-z])/y)?.[1];
  if (control) return control.charCodeAt(0) % 32;
  const [written = "", backslash, char = ""] = cursor.take(/(\\?)(.?)/suy) ?? [];
  if (backslash && /^[1-7dswpbDSWPBAzQE]?$/.test(char)) throw syntaxError("invalid escape sequence", written);
  return (backslash ? CONTROLS[char] : undefined) ?? char.codePointAt(0) ?? 0;
}

function takeRange(cursor: Cursor): Members {
  const start = cursor.at;
  const low = takeCharacter(cursor);
  const high = cursor.take(/-(?=[^\]])/y) ? takeCharacter(cursor) : low;
  if (high < low) throw syntaxError("invalid character class range", cursor.source.slice(start, cursor.at));
  return { within: `${spell(low)}-${spell(high)}` };
}

function takePosixClass(cursor: Cursor): Members | undefined {
  const [written, caret, name = ""] = cursor.take(/\[:(\^?)(.*?):\]/sy) ?? [];
  return written === undefined ? undefined : membersOf(POSIX_CLASSES.get(name), caret === "^", written);
}

/** Reads a class in brackets, if one comes next. As in JavaScript, `[]` matches nothing and `[^]` anything. */
export function takeBrackets(cursor: Cursor): Members | undefined {
  const opening = cursor.take(/\[\^?/y);
  if (!opening) return undefined;
  const parts: Members[] = [];
  while (!cursor.take(/\]/y)) {
    if (cursor.isAtEnd) throw syntaxError("missing closing ]", cursor.source.slice(opening.index));
    parts.push(takePosixClass(cursor) ?? takeNamedClass(cursor) ?? takeRange(cursor));
  }
  return {
    within: parts.map(({ within }) => within).join(""),
    outside: parts.flatMap(({ outside = [] }) => outside),
    isNegated: opening[0] === "[^",
  };
}
