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

/** The Kelvin sign and the long s are the only other characters that are a case of an ASCII letter. */
const FOLD_TO_ASCII = "\u212a\u017f";
const ASCII_LETTERS = `abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ${FOLD_TO_ASCII}`;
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

/**
 * The characters that one step of an expression takes. The runtime's own expressions decide what is in it, one character
 * at a time, so they cannot backtrack and we carry no Unicode tables.
 */
export class CharSet {
  #native: RegExp | undefined;
  readonly #ascii: (boolean | undefined)[] = [];
  #last = { code: -1, isMember: false };

  constructor(
    readonly members: Members,
    readonly ignoresCase: boolean,
    /** The character, if the set was written as one. */
    readonly literal?: string,
  ) {}

  /** Every character that the set takes, if it was written as one. */
  get variants(): string {
    const { literal = "", ignoresCase } = this;
    return ignoresCase ? inEveryCase(literal) : literal;
  }

  /**
   * A native class that takes at least what this set does. Beyond ASCII it takes all or nothing, since a few classes as
   * large as `\p{L}` take seconds to compile.
   */
  get approximation(): string {
    if (this.literal !== undefined)
      return `[${Array.from(this.variants, (char) => spell(char.codePointAt(0) ?? 0)).join("")}]`;
    const { within, outside = [], isNegated } = this.members;
    const isWide = isNegated || outside.length > 0 || /\\p|\\u\{(?![0-7]?.\})/.test(within);
    const ascii = Array.from({ length: 128 }, (_, code) => (this.has(code) ? spell(code) : "")).join("");
    return `[${ascii}${isWide ? "\\x80-\\u{10ffff}" : this.ignoresCase ? FOLD_TO_ASCII : ""}]`;
  }

  has(code: number): boolean {
    if (code < 128) {
      this.#ascii[code] ??= this.#ask(code);
      return this.#ascii[code];
    }
    // Many states of an automaton may share one set, and all ask about the same character.
    if (code !== this.#last.code) this.#last = { code, isMember: this.#ask(code) };
    return this.#last.isMember;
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
