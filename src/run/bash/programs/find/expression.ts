import { invalid } from "../../../../fs/errors.ts";
import { wholeNumber } from "../../../flags.ts";
import type { Call } from "../../call.ts";
import { lastName } from "../../posix-paths.ts";
import { batches } from "../xargs.ts";
import { formatted } from "./printf.ts";
import { type Found, type Test, testNamed } from "./tests.ts";

const always: Test = () => true;

function acting(action: (found: Found) => unknown): Test {
  return (found) => {
    action(found);
    return true;
  };
}

/** Reads the expression of a `find`, by recursive descent, into one function. */
export class Expression {
  readonly settings = { minDepth: 0, maxDepth: undefined as number | undefined, contentsFirst: false, hasQuit: false };
  readonly #words: string[];
  readonly #call: Call;
  /** The commands of `-exec … {} +`, each with the names gathered for it. */
  readonly #deferred: { command: string[]; names: string[][] }[] = [];
  readonly #used = new Set<string>();
  #regexType = "emacs";
  #hasAction = false;

  constructor(words: string[], call: Call) {
    this.#words = words;
    this.#call = call;
  }

  async parse(): Promise<Test> {
    const test = this.#words.length > 0 ? await this.#or() : always;
    if (this.#words.length > 0) throw invalid(`unexpected '${this.#words[0]}'`);
    if (this.#used.has("-delete") && this.#used.has("-prune") && !this.#used.has("-depth"))
      throw invalid("-delete turns on -depth, and then -prune does nothing; pass -depth if you mean that");
    if (this.#hasAction) return test;
    return async (found) => (await test(found)) && acting(({ shown }) => this.#call.print(`${shown}\n`))(found);
  }

  async finish(): Promise<void> {
    for (const { command, names } of this.#deferred)
      for (const batch of batches(names))
        if ((await this.#call.run([...command, ...batch])) !== 0) this.#call.status = 1;
  }

  #takes(...spellings: string[]): boolean {
    return spellings.includes(this.#words[0] ?? "") && this.#words.shift() !== undefined;
  }

  #value(name: string): string {
    const value = this.#words.shift();
    if (value === undefined) throw invalid(`missing argument to '${name}'`);
    return value;
  }

  async #or(): Promise<Test> {
    const left = await this.#and();
    if (!this.#takes("-o", "-or")) return left;
    const right = await this.#or();
    return async (found) => (await left(found)) || right(found);
  }

  async #and(): Promise<Test> {
    const left = await this.#unary();
    if (!this.#takes("-a", "-and") && ["-o", "-or", ")"].includes(this.#words[0] ?? ")")) return left;
    const right = await this.#and();
    return async (found) => (await left(found)) && right(found);
  }

  async #unary(): Promise<Test> {
    if (this.#takes("!", "-not")) {
      const test = await this.#unary();
      return async (found) => !(await test(found));
    }
    if (this.#takes("(")) {
      const test = await this.#or();
      if (!this.#takes(")")) throw invalid("missing ')'");
      return test;
    }
    const name = this.#words.shift();
    if (name === undefined) throw invalid("expected an expression");
    if (!name.startsWith("-")) throw invalid(`paths must precede expression: '${name}'`);
    this.#used.add(name);
    const action = this.#action(name);
    this.#hasAction ||= action !== undefined;
    return action ?? this.#setting(name) ?? testNamed(name, () => this.#value(name), this.#call, this.#regexType);
  }

  #setting(name: string): Test | undefined {
    const { settings } = this;
    if (name === "-prune") return acting((found) => Object.assign(found, { isPruned: true }));
    if (name === "-quit") {
      return () => {
        settings.hasQuit = true;
        return false;
      };
    }
    if (name === "-maxdepth") settings.maxDepth = wholeNumber("maxdepth", this.#value(name));
    else if (name === "-mindepth") settings.minDepth = wholeNumber("mindepth", this.#value(name)) ?? 0;
    else if (name === "-depth") settings.contentsFirst = true;
    else if (name === "-regextype") this.#regexType = this.#value(name);
    else return undefined;
    return always;
  }

  #action(name: string): Test | undefined {
    const call = this.#call;
    switch (name) {
      case "-print":
      case "-print0":
        return acting(({ shown }) => call.print(shown + (name === "-print" ? "\n" : "\0")));
      case "-printf": {
        const format = formatted(this.#value(name));
        return acting((found) => call.print(format(found)));
      }
      case "-delete":
        this.settings.contentsFirst = true;
        return async ({ shown, info }) => {
          if (shown === ".") return true;
          const removing = async () => {
            if (/^\.\.?$/.test(lastName(shown))) throw invalid("'.' and '..' cannot be removed");
            await call.fs.rm(shown.endsWith("/") ? await call.locate(shown.replace(/\/+$/, "")) : info.path);
            return true;
          };
          return (await call.attempt(`cannot delete '${shown}'`, removing)) ?? false;
        };
      case "-exec":
      case "-execdir":
        return this.#exec(name);
      default:
        return undefined;
    }
  }

  #exec(name: string): Test {
    const end = this.#words.findIndex((word, i, words) => word === ";" || (word === "+" && words[i - 1] === "{}"));
    if (end < 1) throw invalid(`missing argument to '${name}'`);
    const command = this.#words.splice(0, end);
    if (this.#words.shift() === "+" && name === "-exec") {
      const names: string[][] = [];
      this.#deferred.push({ command: command.slice(0, -1), names });
      return acting(({ shown }) => names.push([shown]));
    }
    return async ({ shown }) => {
      const inItsDirectory = name === "-execdir";
      const cwd = inItsDirectory ? await this.#call.locate(shown.replace(/[^/]*\/*$/, "") || ".") : undefined;
      const path = inItsDirectory ? `./${lastName(shown)}` : shown;
      return (
        (await this.#call.run(
          command.map((word) => word.split("{}").join(path)),
          { cwd },
        )) === 0
      );
    };
  }
}
