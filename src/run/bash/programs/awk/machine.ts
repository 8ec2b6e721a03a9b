import { LIMITS, tooLarge } from "../../../../fs/limits.ts";
import { Evaluator } from "./evaluator.ts";
import { unquoted } from "./parse-expression.ts";
import { Records } from "./streams.ts";
import type { Jump, Rule, Statement } from "./syntax.ts";
import { Input, sprintf, toNumber, toText, type Value } from "./values.ts";

/** Carries a `next` or an `exit` out of a function. */
class Leaving extends Error {
  constructor(readonly jump: Jump) {
    super(jump);
  }
}

/** The status with which just-bash ends at a limit. */
const AT_LIMIT = 126;
const STEPS_A_LOOKUP = 10;

/** Runs an awk program. */
export class Machine extends Evaluator {
  #records: Records | undefined;
  #nextArgument = 1;
  #hasReadFile = false;
  #returned: Value;
  #steps = 0;
  readonly #openRanges = new Set<Rule>();

  /** Does `name=value`, and says whether `text` is that. */
  assign(text: string): boolean {
    const [, name, value = ""] = /^([A-Za-z_]\w*)=(.*)$/s.exec(text) ?? [];
    if (name) this.state.set(name, new Input(unquoted(value)));
    return name !== undefined;
  }

  async run(): Promise<void> {
    const { begin, rules, end } = this.program;
    let jump = await this.#outermost(() => this.#execute({ kind: "block", body: begin }));
    while (jump !== "exit" && rules.length + end.length > 0) {
      const record = await this.nextRecord();
      if (record === undefined) break;
      this.state.setField(0, record);
      jump = await this.#outermost(() => this.#applyRules());
      if (jump === "nextfile") this.#records = undefined;
    }
    await this.#outermost(() => this.#execute({ kind: "block", body: end }));
    await this.streams.closeAll();
  }

  async #outermost(work: () => Promise<Jump | undefined>): Promise<Jump | undefined> {
    try {
      return await work();
    } catch (error) {
      if (error instanceof Leaving) return error.jump;
      throw error;
    }
  }

  /** Lets a time-out end a program that never waits for anything. */
  async #step(): Promise<void> {
    if (++this.#steps % STEPS_A_LOOKUP !== 0) return;
    await this.call.files.run.pace();
    this.call.signal.throwIfAborted();
  }

  #atLimit(what: string, unit: string): never {
    this.call.failureStatus = AT_LIMIT;
    throw tooLarge("", what, LIMITS.shellElements, unit);
  }

  async #openNextFile(): Promise<boolean> {
    const { state } = this;
    let name = "";
    while (name === "" && this.#nextArgument < toNumber(state.get("ARGC"))) {
      name = toText(state.table("ARGV").get(String(this.#nextArgument++)));
      if (this.assign(name)) name = "";
    }
    if (name === "" && this.#hasReadFile) return false;
    this.#hasReadFile = true;
    this.#records = new Records(await this.call.readText(name || "-"));
    state.set("FILENAME", name);
    state.set("FNR", 0);
    return true;
  }

  protected async nextRecord(): Promise<string | undefined> {
    const { state } = this;
    let record = this.#records?.next(state);
    while (record === undefined && (await this.#openNextFile())) record = this.#records?.next(state);
    if (record === undefined) return undefined;
    for (const name of ["NR", "FNR"]) state.set(name, toNumber(state.get(name)) + 1);
    if (toNumber(state.get("FNR")) > LIMITS.shellElements) this.#atLimit("a file", "records");
    await this.#step();
    return record;
  }

  protected async runFunction(body: Statement): Promise<Value> {
    await this.#step();
    const jump = await this.#execute(body);
    if (jump && jump !== "return") throw new Leaving(jump);
    return jump && this.#returned;
  }

  async #applyRules(): Promise<Jump | undefined> {
    for (const rule of this.program.rules) {
      if (rule.from && !this.#openRanges.has(rule) && !(await this.holds(rule.from))) continue;
      if (rule.to) this.#openRanges[(await this.holds(rule.to)) ? "delete" : "add"](rule);
      const jump = await this.#execute(rule.action);
      if (jump) return jump;
    }
    return undefined;
  }

  /** Runs `body` for as long as `goesOn` says. */
  async #repeat(body: Statement, goesOn: (turn: number) => Promise<boolean>): Promise<Jump | undefined> {
    for (let turn = 0; await goesOn(turn); turn++) {
      if (turn >= LIMITS.shellElements) this.#atLimit("a loop", "turns");
      await this.#step();
      const jump = await this.#execute(body);
      if (jump === "break") break;
      if (jump && jump !== "continue") return jump;
    }
    return undefined;
  }

  async #print({ kind, args, to }: Extract<Statement, { args: unknown }>): Promise<void> {
    const { state } = this;
    const values = args.length > 0 ? await this.all(args) : [state.field(0)];
    const [format = "", separator, terminator] = ["OFMT", "OFS", "ORS"].map((name) => toText(state.get(name)));
    const text =
      kind === "printf"
        ? sprintf(state.text(values[0]), values.slice(1))
        : values.map((value) => toText(value, format)).join(separator) + terminator;
    this.streams.print(text, to?.how ?? ">", to ? state.text(await this.evaluate(to.name)) : "-");
  }

  async #execute(statement: Statement): Promise<Jump | undefined> {
    const { state } = this;
    switch (statement.kind) {
      case "block":
        for (const each of statement.body) {
          const jump = await this.#execute(each);
          if (jump) return jump;
        }
        return undefined;
      case "expression":
        await this.evaluate(statement.value);
        return undefined;
      case "print":
      case "printf":
        await this.#print(statement);
        return undefined;
      case "if": {
        const chosen = (await this.holds(statement.test)) ? statement.yes : statement.no;
        return chosen && this.#execute(chosen);
      }
      case "loop": {
        const { test, step, body, runsOnce } = statement;
        return this.#repeat(body, async (turn) => {
          if (turn > 0 && step) await this.#execute(step);
          return (turn === 0 && runsOnce) || !test || this.holds(test);
        });
      }
      case "each": {
        const keys = [...state.table(statement.name).keys()];
        return this.#repeat(statement.body, async (turn) => {
          if (turn < keys.length) state.set(statement.variable, new Input(keys[turn] ?? ""));
          return turn < keys.length;
        });
      }
      case "delete":
        if (statement.keys) state.table(statement.name).delete(await this.key(statement.keys));
        else state.table(statement.name).clear();
        return undefined;
      default:
        this.#returned = statement.value && (await this.evaluate(statement.value));
        if (statement.kind === "exit" && statement.value) this.call.status = toNumber(this.#returned) & 0xff;
        return statement.kind;
    }
  }
}
