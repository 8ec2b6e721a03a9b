import type { Bash } from "just-bash/browser";
import type { Stream, Streams } from "./outlet.ts";

type Counter = (stream: Stream, text: string, site?: string, ...rest: unknown[]) => unknown;

/**
 * just-bash has no callback for output. But it counts the output of each pipeline and statement against its limit as soon
 * as they end, and this listens in. It changes nothing, so if a later version counts in another way, no more is lost
 * than the streaming: the output then comes when the script ends.
 */
export class FinishedOutput {
  #site: string | undefined;
  readonly #last: Streams = { stdout: "", stderr: "" };

  constructor(bash: Bash) {
    const start: unknown = Reflect.get(bash, "execInScope");
    if (typeof start !== "function") return;
    let isListening = false;
    Reflect.set(bash, "execInScope", (script: string, options: unknown, scope?: object, ...rest: unknown[]) => {
      if (scope && !isListening) this.#listenTo(scope);
      isListening = true;
      return start.call(bash, script, options, scope, ...rest);
    });
  }

  #listenTo(scope: { appendOutput?: Counter }): void {
    const count = scope.appendOutput?.bind(scope);
    if (!count) return;
    scope.appendOutput = (stream, text, site, ...rest) => {
      this.#site = site;
      this.#last[stream] = text;
      return count(stream, text, site, ...rest);
    };
  }

  /** The output of the pipeline that was added to its statement, or the statement to its script, just now. */
  take(addedTo: "statement" | "script"): Streams | undefined {
    if (this.#site !== addedTo) return undefined;
    this.#site = undefined;
    return { ...this.#last };
  }
}
