import { invalid } from "../../../../fs/errors.ts";
import { BRACKET } from "../text/pattern.ts";

const SKIPPED = /(?:[ \t\r]|\\\r?\n|#[^\n]*)*/y;
const TOKEN =
  /"(?:\\.|[^"\\\n])*"|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\w+\(?|\*\*=?|&&|\|\||\+\+|--|>>|!~|[-+*/%^<>=!]=|./sy;
const REGEX = new RegExp(String.raw`/(?:\\.|${BRACKET.source}|[^/\\\n])*/`, "y");
export const KEYWORDS =
  /^(BEGIN|END|func|function|if|else|while|for|do|in|break|continue|next|nextfile|exit|return|delete|printf?|getline)$/;

/** The words of a program. A function's name comes with its `(`, and an expression with its slashes. */
export class Tokens {
  readonly #tokens: string[] = [];
  #at = 0;

  constructor(source: string) {
    let at = 0;
    const take = (pattern: RegExp) => {
      pattern.lastIndex = at;
      const taken = pattern.exec(source)?.[0];
      at += taken?.length ?? 0;
      return taken;
    };
    for (take(SKIPPED); at < source.length; take(SKIPPED)) {
      const last = this.#tokens.at(-1) ?? "\n";
      const divides = /^([\w."].*[^(]|[\w)\]]|\+\+|--)$/s.test(last) && !KEYWORDS.test(last);
      const token = (divides ? undefined : take(REGEX)) ?? take(TOKEN) ?? "";
      if (token.endsWith("(") && KEYWORDS.test(token.slice(0, -1))) this.#tokens.push(token.slice(0, -1), "(");
      else if (token !== "\n" || !/^(&&|\|\||,|\?|:)$/.test(last)) this.#tokens.push(token.replace(/^\*\*/, "^"));
    }
  }

  /** `""` at the end. */
  peek(ahead = 0): string {
    return this.#tokens[this.#at + ahead] ?? "";
  }

  next(): string {
    return this.#tokens[this.#at++] ?? "";
  }

  /** Consumes the next token if it is one of these. */
  take(...tokens: string[]): string | undefined {
    return tokens.includes(this.peek()) ? this.next() : undefined;
  }

  skip(...tokens: string[]): void {
    while (tokens.includes(this.peek())) this.#at++;
  }

  expect(token: string): void {
    if (!this.take(token)) this.fail();
  }

  get isAtName(): boolean {
    return /^[A-Za-z_]\w*$/.test(this.peek()) && !KEYWORDS.test(this.peek());
  }

  name(): string {
    return this.isAtName ? this.next() : this.fail();
  }

  fail(): never {
    throw invalid(`syntax error at ${this.peek() === "" ? "the end of the program" : JSON.stringify(this.peek())}`);
  }
}
