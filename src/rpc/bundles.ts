import { hasCode, messageOf, WorkspaceError } from "../fs/errors.ts";
import { MiB } from "../fs/limits.ts";
import { chunksOf, collectBytes } from "../fs/streams.ts";
import { BUNDLE, BUNDLE_CALLS, isUnknownCall } from "./calls.ts";
import { jsonPart, type Message, PartReader, part } from "./frames.ts";
import { inOrder } from "./in-order.ts";

/** The server holds a bundle in memory while it runs the calls. */
export const BUNDLE_BYTES = 4 * MiB;

/** A transport that cannot do these may ignore them. */
export interface RequestControl {
  signal?: AbortSignal | undefined;
  /** Told how many bytes of a streamed request have gone out. */
  onSent?: ((bytes: number) => void) | undefined;
}

/** Takes a message to `answerCall` and brings back its answer. Rejects with a `WorkspaceError` only for a refusal. */
export type Transport = (request: Message, control?: RequestControl) => Promise<Message>;

/** The bytes of an answer. Reading them throws if the request failed. */
export type Answer = AsyncIterable<Uint8Array>;

/** Marks the failure of the connection, as against a refusal that came over it. */
export class Broken extends Error {}

export async function* received(answer: Promise<Message>): AsyncGenerator<Uint8Array> {
  try {
    yield* chunksOf(await answer);
  } catch (cause) {
    throw cause instanceof WorkspaceError ? cause : new Broken(messageOf(cause), { cause });
  }
}

/** A whole answer is never read past its end, so one that runs out was cut on its way, and may stand for a write that was made. */
export function partsOf(answer: Answer): PartReader {
  async function* chunks() {
    yield* answer;
    const cause = new Error("the answer was cut short");
    throw new Broken(cause.message, { cause });
  }
  return new PartReader(chunks());
}

/** Cuts a list into runs that each fit a bundle. An item that alone weighs more than `most` is a run of its own. */
export function* bundlesOf<T>(items: readonly T[], weigh: (item: T) => number, most: number): Generator<T[]> {
  let [bundle, weight]: [T[], number] = [[], 0];
  for (const item of items) {
    if (bundle.length === BUNDLE_CALLS || (bundle.length > 0 && weight + weigh(item) > most)) {
      yield bundle;
      [bundle, weight] = [[], 0];
    }
    bundle.push(item);
    weight += weigh(item);
  }
  if (bundle.length > 0) yield bundle;
}

async function* bundleFrames(requests: readonly Uint8Array[]): AsyncGenerator<Uint8Array> {
  yield* jsonPart({ call: BUNDLE, count: requests.length });
  for (const request of requests) yield* part([request]);
}

/** Sends many calls in one request. Each stays a call of its own, with its own commit and its own failure. */
export class Bundler {
  #isServerTooOld = false;

  constructor(private readonly send: (request: Message) => Promise<Message>) {}

  /** The answers, in order. Each can be read only until the next is asked for. */
  async *answers(requests: readonly Uint8Array[]): AsyncGenerator<Answer> {
    if (requests.length === 1 || this.#isServerTooOld) return yield* this.#oneByOne(requests);
    const parts = partsOf(received(this.send(await collectBytes(bundleFrames(requests), ""))));
    try {
      try {
        await parts.json();
      } catch (error) {
        // After either refusal, none of the calls has been run.
        if (isUnknownCall(error)) this.#isServerTooOld = true;
        else if (!hasCode(error, "EFBIG")) throw error;
        const half = Math.ceil(requests.length / 2);
        yield* this.answers(requests.slice(0, half));
        return yield* this.answers(requests.slice(half));
      }
      for (const _ of requests) yield* nextAnswer(parts);
    } finally {
      parts.close();
    }
  }

  async *#oneByOne(requests: readonly Uint8Array[]): AsyncGenerator<Answer> {
    const start = async (request: Uint8Array) => {
      const rest = received(this.send(request));
      // Reading starts now, because Node drops a body that nobody is reading once its response has been collected.
      const first = rest.next();
      await first.catch(() => {});
      async function* chunks() {
        yield (await first).value ?? new Uint8Array();
        yield* rest;
      }
      return { chunks: chunks(), close: () => void rest.return(undefined).catch(() => {}) };
    };
    for await (const { chunks, close } of inOrder(requests, start, ({ close }) => close())) {
      try {
        yield chunks;
      } finally {
        close();
      }
    }
  }
}

/** Lends out the next part, and then skips whatever of it was left unread. */
async function* nextAnswer(parts: PartReader): AsyncGenerator<Answer> {
  const chunks = parts.part();
  let failure: unknown;
  let isLent = true;
  const next = async () => {
    if (!isLent) throw new WorkspaceError("EINVAL", "", { reason: "content must be read before the next entry" });
    return chunks.next().catch((error) => {
      failure = error;
      throw error;
    });
  };
  yield { [Symbol.asyncIterator]: () => ({ next }) };
  isLent = false;
  for await (const _ of chunks);
  if (failure) throw failure;
}
