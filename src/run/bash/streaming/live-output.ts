import type { Bash } from "just-bash/browser";
import { decodeUtf8 } from "../../../fs/bytes.ts";
import { outputBytes } from "../bytes/byte-string.ts";
import type { Call } from "../call.ts";
import type { Mends } from "../syntax/mends.ts";
import { Outlet, type Stream, type Streams } from "./outlet.ts";
import { Watcher } from "./watcher.ts";

/** The output of a run's scripts and programs, while they are still running. Its text is escaped. */
export class LiveOutput {
  readonly #watcher: Watcher;
  readonly #mends: Mends;
  /** The programs under way whose output is being followed, outermost first. */
  readonly #running = new Map<Call, Outlet>();

  constructor(bash: Bash, mends: Mends) {
    this.#watcher = new Watcher(bash);
    this.#mends = mends;
  }

  /** Gives `write` all the output of the script that `start` runs, or as much as there is when `signal` stops it. */
  async follow<Result extends Streams>(
    start: () => Promise<Result>,
    signal: AbortSignal,
    write: (stream: Stream, text: string) => void,
  ): Promise<Result> {
    let isStopped = false;
    const outlet = new Outlet({ show: (stream, text) => isStopped || write(stream, text), markShown() {} });
    const outerPrograms = this.#running.size;
    const keepUnfinished = () => {
      for (const [call, itsOutlet] of [...this.#running].slice(outerPrograms).reverse()) {
        const result = call.result();
        itsOutlet.showRest({ stdout: decodeUtf8(outputBytes(result)), stderr: result.stderr });
        this.#running.delete(call);
      }
      isStopped = true;
    };
    signal.addEventListener("abort", keepUnfinished);
    try {
      const result = await this.through(outlet, start);
      outlet.settle(result);
      return result;
    } finally {
      signal.removeEventListener("abort", keepUnfinished);
    }
  }

  /** Sends the output of the script that `start` runs through `outlet`. */
  async through<Result>(outlet: Outlet | undefined, start: () => Promise<Result>): Promise<Result> {
    this.#mends.watchNext = outlet && ((statements) => this.#watcher.watch(statements, outlet));
    try {
      return await start();
    } finally {
      // A script that is empty, or cannot be parsed, never reaches the plugin.
      this.#mends.watchNext = undefined;
    }
  }

  async attend(call: Call, work: () => Promise<void>): Promise<void> {
    const outlet = this.#watcher.claimProgram(call.name);
    if (outlet) this.#running.set(call, outlet);
    try {
      await work();
    } finally {
      this.#running.delete(call);
    }
  }

  outletOf(call: Call): Outlet | undefined {
    return this.#running.get(call);
  }
}
