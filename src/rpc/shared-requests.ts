import { concatBytes } from "../fs/bytes.ts";
import { chunksOf } from "../fs/streams.ts";
import { inParallel } from "../platform/parallel.ts";
import { type Answer, BUNDLE_BYTES, type Bundler, bundlesOf } from "./bundles.ts";

/** With this many rounds under way, further calls wait for company, until one ends or `BUSY_WAIT_MS` is over. */
const BUSY_ROUNDS = 4;
const BUSY_WAIT_MS = 50;
/** In a Worker, a call that waited could be sent as part of another incoming request, and be cancelled with it. */
const MAY_WAIT = typeof FixedLengthStream === "undefined";

interface Waiting {
  /** Gives nothing if the call turns out to need a request of its own. */
  request: Promise<Uint8Array | undefined>;
  resolve(answer: Answer | undefined): void;
  reject(error: unknown): void;
}

/** Gathers the calls that are made together into bundles. A call that is made alone is sent at once, as it is. */
export class SharedRequests {
  #waiting: Waiting[] = [];
  #rounds = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly bundler: Bundler) {}

  /** Gives nothing if `request` does. `request` must not reject. */
  send(request: Waiting["request"]): Promise<Answer | undefined> {
    return new Promise((resolve, reject) => {
      if (this.#waiting.push({ request, resolve, reject }) > 1) return;
      if (MAY_WAIT && this.#rounds >= BUSY_ROUNDS) this.#timer = setTimeout(() => this.#round(), BUSY_WAIT_MS);
      else queueMicrotask(() => this.#round());
    });
  }

  async #round(): Promise<void> {
    clearTimeout(this.#timer);
    const waiting = this.#waiting.splice(0);
    if (waiting.length === 0) return;
    this.#rounds++;
    const ready: [Uint8Array, Waiting][] = [];
    for (const call of waiting) {
      const request = await call.request;
      if (request) ready.push([request, call]);
      else call.resolve(undefined);
    }
    const bundles = [...bundlesOf(ready, ([request]) => request.length, BUNDLE_BYTES)];
    await inParallel(bundles, (bundle) => this.#exchange(bundle));
    this.#rounds--;
    if (MAY_WAIT) this.#round();
  }

  async #exchange(bundle: [Uint8Array, Waiting][]): Promise<void> {
    const unanswered = bundle.map(([, call]) => call);
    try {
      for await (const answer of this.bundler.answers(bundle.map(([request]) => request))) {
        const call = unanswered.shift() as Waiting;
        await buffered(answer).then(call.resolve, call.reject);
      }
    } catch (error) {
      for (const call of unanswered) call.reject(error);
    }
  }
}

async function buffered(answer: Answer): Promise<Answer> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of answer) chunks.push(chunk);
  return chunksOf(concatBytes(chunks));
}
