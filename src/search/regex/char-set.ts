/** Both are the insides of native character classes. A set is the union of `within` and of all that is outside each of the others. */
export interface Members {
  within: string;
  outside?: readonly string[];
  isNegated?: boolean;
}

/** A code point as a native expression spells it, in a class or out of one. */
export function spell(code: number): string {
  return `\\u{${code.toString(16)}}`;
}

/**
 * The characters that one step of an expression takes. The runtime's own expressions decide what is in it, one character
 * at a time, so they cannot backtrack and we carry no Unicode tables.
 */
export class CharSet {
  #native: RegExp | undefined;
  readonly #ascii: (boolean | undefined)[] = [];

  constructor(
    readonly members: Members,
    readonly ignoresCase: boolean,
    /** The character, if the set was written as one. */
    readonly literal?: string,
  ) {}

  static of(code: number, ignoresCase: boolean): CharSet {
    return new CharSet({ within: spell(code) }, ignoresCase, String.fromCodePoint(code));
  }

  /** One step of a native expression, which takes at least all that this set does. */
  nativeFor(ignoresCase: boolean): string {
    const { within, outside = [], isNegated } = this.members;
    if (this.literal !== undefined) return within;
    if (outside.length > 0 || (isNegated && ignoresCase !== this.ignoresCase)) return "[^]";
    return `[${isNegated ? "^" : ""}${within}]`;
  }

  has(code: number): boolean {
    if (code >= 128) return this.#ask(code);
    this.#ascii[code] ??= this.#ask(code);
    return this.#ascii[code];
  }

  #ask(code: number): boolean {
    if (this.literal !== undefined && !this.ignoresCase) return this.literal.codePointAt(0) === code;
    const { within, outside = [], isNegated = false } = this.members;
    // Case is folded before anything is negated, as in RE2.
    this.#native ??= new RegExp(
      `^(?:[${within}]${outside.map((each) => `|(?![${each}])`).join("")})`,
      this.ignoresCase ? "iu" : "u",
    );
    return this.#native.test(String.fromCodePoint(code)) !== isNegated;
  }
}

/** With the Kelvin sign and the long s, which are the only others that fold to them. */
const ASCII_LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ\u212a\u017f";
let casedLetters: string | undefined;

/** No script beyond the first two planes has case. */
function allCasedLetters(): string {
  const blocks = Array.from({ length: 32 }, (_, block) =>
    String.fromCodePoint(...Array.from({ length: 4096 }, (_, i) => block * 4096 + i)),
  );
  return blocks.join("").replace(/\P{Cased}+/gu, "");
}

/** Every character that matches this one when case is ignored. */
export function inEveryCase(char: string): string {
  if (!/\p{Cased}/u.test(char)) return char;
  const code = char.codePointAt(0) ?? 0;
  if (code >= 128) casedLetters ??= allCasedLetters();
  return (code < 128 ? ASCII_LETTERS : casedLetters)?.match(new RegExp(spell(code), "giu"))?.join("") ?? char;
}
