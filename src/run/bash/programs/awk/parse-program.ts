import { CONCATENATION, ExpressionParser } from "./parse-expression.ts";
import type { AwkProgram, Expression, Jump, Statement } from "./syntax.ts";
import { Tokens } from "./tokens.ts";

const ENDS = [";", "\n", "}", ""];

class ProgramParser extends ExpressionParser {
  program(): AwkProgram {
    const { tokens } = this;
    const program: AwkProgram = { begin: [], rules: [], end: [], functions: new Map() };
    for (tokens.skip(";", "\n"); tokens.peek() !== ""; tokens.skip(";", "\n")) {
      if (tokens.take("BEGIN")) program.begin.push(this.#block());
      else if (tokens.take("END")) program.end.push(this.#block());
      else if (tokens.take("function", "func")) {
        const name = tokens.next().replace("(", "");
        tokens.take("(");
        const parameters = this.enclosed(")").map((each) => (each.kind === "variable" ? each.name : tokens.fail()));
        tokens.skip("\n");
        program.functions.set(name, { parameters, body: this.#block() });
      } else {
        const from = tokens.peek() === "{" ? undefined : this.expression();
        const to = tokens.take(",") ? this.expression() : undefined;
        program.rules.push({ from, to, action: tokens.peek() === "{" ? this.#block() : { kind: "print", args: [] } });
      }
    }
    return program;
  }

  #block(): Statement {
    const { tokens } = this;
    const body: Statement[] = [];
    tokens.expect("{");
    for (tokens.skip(";", "\n"); !tokens.take("}"); tokens.skip(";", "\n")) body.push(this.#statement());
    return { kind: "block", body };
  }

  #condition(): Expression {
    this.tokens.expect("(");
    return { kind: "list", items: this.enclosed(")") };
  }

  #statement(): Statement {
    const { tokens } = this;
    tokens.skip("\n");
    if (tokens.peek() === "{") return this.#block();
    if (tokens.peek() === ";") return { kind: "block", body: [] };
    if (tokens.take("while")) return { kind: "loop", test: this.#condition(), body: this.#statement() };
    if (tokens.take("for")) return this.#for();
    if (tokens.take("if")) {
      const [test, yes] = [this.#condition(), this.#statement()];
      tokens.skip(";", "\n");
      return { kind: "if", test, yes, no: tokens.take("else") ? this.#statement() : undefined };
    }
    if (tokens.take("do")) {
      const body = this.#statement();
      tokens.skip(";", "\n");
      tokens.expect("while");
      return { kind: "loop", body, test: this.#condition(), runsOnce: true };
    }
    const simple = this.#simple();
    return ENDS.includes(tokens.peek()) ? simple : tokens.fail();
  }

  #for(): Statement {
    const { tokens } = this;
    tokens.expect("(");
    if (tokens.peek(1) === "in" && tokens.peek(3) === ")") {
      const [variable, , name] = [tokens.name(), tokens.next(), tokens.name(), tokens.next()];
      return { kind: "each", variable, name, body: this.#statement() };
    }
    const upTo = <Part>(end: string, parse: () => Part) => {
      tokens.skip("\n");
      const part = tokens.peek() === end ? undefined : parse();
      tokens.expect(end);
      return part;
    };
    const start = upTo(";", () => this.#simple());
    const [test, step] = [upTo(";", () => this.expression()), upTo(")", () => this.#simple())];
    return { kind: "block", body: [...(start ? [start] : []), { kind: "loop", test, step, body: this.#statement() }] };
  }

  #simple(): Statement {
    const { tokens } = this;
    const jump = tokens.take("break", "continue", "next", "nextfile", "exit", "return") as Jump | undefined;
    if (jump) return { kind: jump, value: ENDS.includes(tokens.peek()) ? undefined : this.expression() };
    if (tokens.take("delete"))
      return { kind: "delete", name: tokens.name(), keys: tokens.take("[") ? this.enclosed("]") : undefined };
    const kind = tokens.take("print", "printf") as "print" | "printf" | undefined;
    if (!kind) return { kind: "expression", value: this.expression() };
    const args: Expression[] = [];
    this.isInPrint = true;
    while (args.length === 0 ? ![...ENDS, ">", ">>", "|"].includes(tokens.peek()) : tokens.take(","))
      args.push(this.expression());
    const how = tokens.take(">", ">>", "|");
    const to = how ? { how, name: this.binary(CONCATENATION) } : undefined;
    this.isInPrint = false;
    return { kind, args: args.length === 1 && args[0]?.kind === "list" ? args[0].items : args, to };
  }
}

export function parseProgram(source: string): AwkProgram {
  return new ProgramParser(new Tokens(source)).program();
}
