import { invalid } from "../../../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../../../fs/limits.ts";
import type { Call } from "../../call.ts";
import { applyBuiltIn, substituted } from "./functions.ts";
import { type Cell, State } from "./state.ts";
import { Streams } from "./streams.ts";
import type { AwkProgram, Expression, Statement } from "./syntax.ts";
import { compare, Input, isTrue, toNumber, type Value } from "./values.ts";

type Of<Kind> = Extract<Expression, { kind: Kind }>;

const WHOLE_RECORD: Expression = { kind: "field", index: { kind: "constant", value: 0 } };
const DEEPEST_CALL = 1000;
const ARITHMETIC: Record<string, (a: number, b: number) => number> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "^": (a, b) => a ** b,
};
/** Which results of a comparison satisfy each operator. */
const ORDERS: Record<string, number[]> = { "<": [-1], "<=": [-1, 0], "==": [0], "!=": [-1, 1], ">=": [0, 1], ">": [1] };
/** Where the functions that take a regular expression have it. */
const REGEX_AT: Record<string, number> = { sub: 0, gsub: 0, gensub: 0, match: 1, split: 2 };

function calculate(operator: string, a: Value, b: Value): number | undefined {
  if ((operator === "/" || operator === "%") && toNumber(b) === 0) throw invalid("division by zero");
  return ARITHMETIC[operator]?.(toNumber(a), toNumber(b));
}

/** Works out expressions. The subclass runs statements, and reads the main input. */
export abstract class Evaluator {
  readonly state = new State();
  readonly streams: Streams;
  #depth = 0;

  constructor(
    readonly program: AwkProgram,
    readonly call: Call,
  ) {
    this.streams = new Streams(call);
  }

  protected abstract runFunction(body: Statement): Promise<Value>;
  protected abstract nextRecord(): Promise<string | undefined>;

  async evaluate(node: Expression): Promise<Value> {
    const { state } = this;
    switch (node.kind) {
      case "constant":
        return node.value;
      case "regex":
        return Number(state.pattern(node.source).test(state.text(state.field(0))));
      case "variable":
        return state.get(node.name);
      case "field":
      case "element":
        return (await this.#place(node)).get();
      case "in":
        return Number(state.table(node.name).has(await this.key(node.keys)));
      case "list":
        if (node.items.length !== 1 || !node.items[0]) throw invalid("syntax error at a list in parentheses");
        return this.evaluate(node.items[0]);
      case "unary": {
        const value = await this.evaluate(node.operand);
        return node.operator === "!" ? Number(!isTrue(value)) : calculate(node.operator, 0, value);
      }
      case "binary":
        return this.#binary(node);
      case "choice":
        return this.evaluate((await this.holds(node.test)) ? node.yes : node.no);
      case "assign": {
        const [given, place] = [await this.evaluate(node.value), await this.#place(node.target)];
        const old = node.operator ? toNumber(place.get()) : undefined;
        const value = node.operator ? calculate(node.operator, old, given) : given;
        place.set(value);
        return node.yieldsOld ? old : value;
      }
      case "call":
        return this.#invoke(node);
      case "getline":
        return this.#getline(node);
    }
  }

  async holds(node: Expression): Promise<boolean> {
    return isTrue(await this.evaluate(node));
  }

  async all(nodes: Expression[], regexAt?: number): Promise<Value[]> {
    const values: Value[] = [];
    for (const [i, node] of nodes.entries())
      values.push(i === regexAt && node.kind === "regex" ? node.source : await this.evaluate(node));
    return values;
  }

  async key(keys: Expression[]): Promise<string> {
    const { state } = this;
    return (await this.all(keys)).map((key) => state.text(key)).join(state.text(state.get("SUBSEP")));
  }

  async #place(node: Expression): Promise<{ get(): Value; set(value: Value): void }> {
    const { state } = this;
    if (node.kind === "variable")
      return { get: () => state.get(node.name), set: (value) => state.set(node.name, value) };
    if (node.kind === "field") {
      const index = Math.trunc(toNumber(await this.evaluate(node.index)));
      return { get: () => state.field(index), set: (value) => state.setField(index, value) };
    }
    if (node.kind !== "element") throw invalid("only a variable, a field or an element can be changed");
    const [table, key] = [state.table(node.name), await this.key(node.keys)];
    // To mention an element is to create it.
    if (!table.has(key)) table.set(key, undefined);
    if (table.size > LIMITS.shellElements) throw tooLarge("", "an array", LIMITS.shellElements, "elements");
    return { get: () => table.get(key), set: (value) => table.set(key, value) };
  }

  async #binary({ operator, left, right }: Of<"binary">): Promise<Value> {
    const { state } = this;
    if (operator === "&&") return Number((await this.holds(left)) && (await this.holds(right)));
    if (operator === "||") return Number((await this.holds(left)) || (await this.holds(right)));
    const [a, b] = await this.all([left, right], operator.endsWith("~") ? 1 : undefined);
    if (operator.endsWith("~")) return Number(state.pattern(state.text(b)).test(state.text(a)) === (operator === "~"));
    if (operator !== " ")
      return calculate(operator, a, b) ?? Number(ORDERS[operator]?.includes(Math.sign(compare(a, b))));
    const joined = state.text(a) + state.text(b);
    if (joined.length > LIMITS.shellBytes) throw tooLarge("", "a string", LIMITS.shellBytes, "characters");
    return joined;
  }

  async #invoke({ name, args }: Of<"call">): Promise<Value> {
    const { state, streams } = this;
    const defined = this.program.functions.get(name);
    const isSubstitution = name === "sub" || name === "gsub";
    const values = await this.all(isSubstitution ? args.slice(0, 2) : args, defined ? undefined : REGEX_AT[name]);
    if (defined) return this.#invokeDefined(defined, args, values);
    if (name === "close") return streams.close(state.text(values[0]));
    if (name === "fflush" || name === "system") {
      await streams.flush();
      return name === "system" ? this.call.runScript(state.text(values[0])) : 0;
    }
    if (!isSubstitution) return applyBuiltIn(name, args, values, state);
    const place = await this.#place(args[2] ?? WHOLE_RECORD);
    const [source = "", template = "", subject = ""] = [values[0], values[1], place.get()].map((each) =>
      state.text(each),
    );
    const { text, count } = substituted(subject, state.pattern(source), template, (n) => name === "gsub" || n === 1);
    if (text.length > LIMITS.shellBytes) throw tooLarge("", "a string", LIMITS.shellBytes, "characters");
    if (count > 0) place.set(text);
    return count;
  }

  async #invokeDefined(
    { parameters, body }: { parameters: string[]; body: Statement },
    args: Expression[],
    values: Value[],
  ) {
    const { state } = this;
    const outer = state.locals;
    const cells = parameters.map((name, i): [string, Cell] => {
      const arg = args[i];
      const argument = arg?.kind === "variable" ? state.cell(arg.name) : undefined;
      return [name, { value: values[i], table: argument?.table, argument }];
    });
    if (++this.#depth > DEEPEST_CALL) throw tooLarge("", "the depth of calls", DEEPEST_CALL, "calls");
    state.locals = new Map(cells);
    try {
      return await this.runFunction(body);
    } finally {
      state.locals = outer;
      this.#depth--;
    }
  }

  async #getline({ target = WHOLE_RECORD, from }: Of<"getline">): Promise<number> {
    const { state } = this;
    const records = from && (await this.streams.input(state.text(await this.evaluate(from.name)), from.isCommand));
    if (from && !records) return -1;
    const record = records ? records.next(state) : await this.nextRecord();
    if (record !== undefined) (await this.#place(target)).set(new Input(record));
    return Number(record !== undefined);
  }
}
