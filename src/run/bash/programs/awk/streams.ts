import type { Call } from "../../call.ts";
import type { State } from "./state.ts";

/** The records of one text, each cut off by what `RS` is when it is read. */
export class Records {
  #at = 0;

  constructor(readonly text: string) {}

  next(state: State): string | undefined {
    const { text } = this;
    const separator = state.text(state.get("RS"));
    if (separator === "") while (text[this.#at] === "\n") this.#at++;
    const from = this.#at;
    if (from >= text.length) return undefined;
    let [end, length] = [text.indexOf(separator || "\n\n", from), separator.length || 2];
    if (separator.length > 1) {
      const [match] = state.pattern(separator).matches(text.slice(from));
      [end, length] = match && match.end > match.start ? [from + match.start, match.end - match.start] : [-1, 0];
    }
    this.#at = end < 0 ? text.length : end + length;
    return end < 0 ? text.slice(from).replace(separator === "" ? /\n$/ : /$^/, "") : text.slice(from, end);
  }
}

/** The files and commands that a program has opened. What is printed to one is sent when it is closed. */
export class Streams {
  readonly #call: Call;
  readonly #inputs = new Map<string, Records>();
  readonly #outputs = new Map<string, { how: string; text: string }>();

  constructor(call: Call) {
    this.#call = call;
  }

  /** `undefined` if there is no such file. */
  async input(name: string, isCommand: boolean): Promise<Records | undefined> {
    if (!this.#inputs.has(name)) {
      await this.flush();
      const text = await (isCommand ? this.#call.capture(name) : this.#call.readText(name).catch(() => undefined));
      if (text !== undefined) this.#inputs.set(name, new Records(text));
    }
    return this.#inputs.get(name);
  }

  print(text: string, how: string, name: string): void {
    if (name === "/dev/stdout" || name === "-") this.#call.print(text);
    else {
      const output = this.#outputs.get(name) ?? { how, text: "" };
      output.text += this.#call.hold(text);
      this.#outputs.set(name, output);
    }
  }

  /** Writes what has been printed to files. */
  async flush(): Promise<void> {
    for (const [name, output] of this.#outputs) {
      if (output.how === "|" || (output.how === ">>" && output.text === "")) continue;
      await this.#call.write(name, output.text, output.how === ">" ? "writeFile" : "appendFile");
      Object.assign(output, { how: ">>", text: "" });
    }
  }

  async close(name: string): Promise<number> {
    await this.flush();
    const output = this.#outputs.get(name);
    const wasOpen = [this.#inputs.delete(name), this.#outputs.delete(name)].includes(true);
    return output?.how === "|" ? this.#call.runScript(name, { stdin: output.text }) : wasOpen ? 0 : -1;
  }

  async closeAll(): Promise<void> {
    for (const name of this.#outputs.keys()) await this.close(name);
  }
}
