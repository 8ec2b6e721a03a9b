import { withEscapes } from "../text/backslashes.ts";
import type { Expression } from "./syntax.ts";
import type { Tokens } from "./tokens.ts";

/** The binary operators, from the loosest. A space stands for concatenation. */
const LEVELS = [
  ["||"],
  ["&&"],
  ["in"],
  ["~", "!~"],
  ["<", "<=", "==", "!=", ">", ">=", "|"],
  [" "],
  ["+", "-"],
  ["*", "/", "%"],
];
export const CONCATENATION = LEVELS.findIndex(([operator]) => operator === " ");
const ONE: Expression = { kind: "constant", value: 1 };

const isPlace = ({ kind }: Expression) => kind === "variable" || kind === "field" || kind === "element";

export function unquoted(text: string): string {
  return text
    .split("\\\\")
    .map((piece) => withEscapes(piece.replace(/\\(["/])/g, "$1")))
    .join("\\");
}

export class ExpressionParser {
  /** In `print`, a `>` or `|` outside parentheses starts a redirect. */
  isInPrint = false;

  constructor(readonly tokens: Tokens) {}

  expression(): Expression {
    const { tokens } = this;
    const left = this.binary(0);
    if (tokens.take("?")) {
      const yes = this.expression();
      tokens.expect(":");
      return { kind: "choice", test: left, yes, no: this.expression() };
    }
    return left;
  }

  /** Expressions between commas, up to and including `closing`. */
  enclosed(closing: string): Expression[] {
    const { isInPrint, tokens } = this;
    this.isInPrint = false;
    const items: Expression[] = [];
    while (items.length === 0 ? tokens.peek() !== closing : tokens.take(",")) items.push(this.expression());
    tokens.skip("\n");
    tokens.expect(closing);
    this.isInPrint = isInPrint;
    return items;
  }

  binary(level: number): Expression {
    const { tokens } = this;
    const operators = LEVELS[level];
    if (!operators) return this.#unary();
    let left = this.binary(level + 1);
    for (;;) {
      const next = tokens.peek();
      const isOperand = tokens.isAtName || /^([\d"$(]|\.\d|\w+\($|\+\+|--)/.test(next);
      const operator = level === CONCATENATION && isOperand ? " " : next;
      const isRedirect = this.isInPrint && (operator === ">" || (operator === "|" && tokens.peek(1) !== "getline"));
      if (!operators.includes(operator) || isRedirect) return left;
      if (operator !== " ") tokens.next();
      if (operator === "in")
        left = { kind: "in", name: tokens.name(), keys: left.kind === "list" ? left.items : [left] };
      else if (operator !== "|") left = { kind: "binary", operator, left, right: this.binary(level + 1) };
      else {
        tokens.expect("getline");
        left = { kind: "getline", target: this.#getlineTarget(), from: { isCommand: true, name: left } };
      }
    }
  }

  #unary(): Expression {
    const operator = this.tokens.take("!", "-", "+");
    if (operator) return { kind: "unary", operator, operand: this.#unary() };
    const left = this.#changing();
    return this.tokens.take("^") ? { kind: "binary", operator: "^", left, right: this.#unary() } : left;
  }

  /** An operand, with any `++`, `--` or assignment. */
  #changing(): Expression {
    const { tokens } = this;
    const before = tokens.take("++", "--");
    const target = this.#primary();
    if (!isPlace(target)) return before ? tokens.fail() : target;
    const step = before ?? tokens.take("++", "--");
    if (step) return { kind: "assign", operator: step.charAt(0), target, value: ONE, yieldsOld: !before };
    const operator = tokens.take("=", "+=", "-=", "*=", "/=", "%=", "^=");
    return operator ? { kind: "assign", operator: operator.slice(0, -1), target, value: this.expression() } : target;
  }

  #getlineTarget(): Expression | undefined {
    return this.tokens.isAtName || this.tokens.peek() === "$" ? this.#primary() : undefined;
  }

  #primary(): Expression {
    const { tokens } = this;
    if (tokens.isAtName) {
      const name = tokens.next();
      if (name === "length") return { kind: "call", name, args: tokens.take("(") ? this.enclosed(")") : [] };
      if (/^(g?sub|substr|split|index|match|sprintf|int|to(upp|low)er)$/.test(name) && tokens.take("("))
        return { kind: "call", name, args: this.enclosed(")") };
      return tokens.take("[") ? { kind: "element", name, keys: this.enclosed("]") } : { kind: "variable", name };
    }
    if (tokens.take("$"))
      return { kind: "field", index: /^[-+]/.test(tokens.peek()) ? this.#unary() : this.#primary() };
    if (tokens.take("(")) {
      const items = this.enclosed(")");
      return { kind: "list", items: items.length > 0 ? items : tokens.fail() };
    }
    if (tokens.take("getline")) {
      const target = this.#getlineTarget();
      return {
        kind: "getline",
        target,
        from: tokens.take("<") ? { isCommand: false, name: this.#primary() } : undefined,
      };
    }
    const token = tokens.peek();
    if (!/^(\.?\d|".*"$|\/.*\/$|\w+\($)/s.test(token)) tokens.fail();
    tokens.next();
    if (token.startsWith("/")) return { kind: "regex", source: token.slice(1, -1) };
    if (token.endsWith("(")) return { kind: "call", name: token.slice(0, -1), args: this.enclosed(")") };
    return { kind: "constant", value: token.startsWith('"') ? unquoted(token.slice(1, -1)) : Number(token) };
  }
}
