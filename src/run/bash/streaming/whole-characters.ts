import type { Output } from "../../output.ts";
import { unescapeText, withoutFinalEscapes } from "../bytes/escapes.ts";
import { STREAMS, type Stream, type Streams } from "./outlet.ts";

/** Writes just-bash's text to `output`. Escaped bytes at the end wait, since the next command may finish their character. */
export class WholeCharacters {
  readonly #output: Output;
  readonly #held: Streams = { stdout: "", stderr: "" };

  constructor(output: Output) {
    this.#output = output;
  }

  write(stream: Stream, text: string): void {
    const ready = withoutFinalEscapes(text);
    if (ready !== "") this.#release(stream, ready);
    this.#held[stream] += text.slice(ready.length);
  }

  flush(): void {
    for (const stream of STREAMS) this.#release(stream, "");
  }

  #release(stream: Stream, text: string): void {
    this.#output.write(stream, unescapeText(this.#held[stream] + text));
    this.#held[stream] = "";
  }
}
