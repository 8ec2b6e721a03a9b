import { concatBytes, decodeUtf8, encodeUtf8 } from "../fs/bytes.ts";
import { errorFromJson, errorToJson, invalid, messageOf, WorkspaceError } from "../fs/errors.ts";
import { KiB, MiB } from "../fs/limits.ts";
import { collectBytes, streamOf } from "../fs/streams.ts";

// A message is a sequence of parts, and a part a sequence of frames. Each frame starts with a 32-bit number: above zero,
// that many bytes follow; zero ends the part; below zero, an error of that length follows and ends the message. So a
// message that is cut short can never pass for a whole one.

const FRAME_BYTES = 256 * KiB;
/** Four fields this long fit one frame, even at the six bytes that JSON may spend on a character. */
const ERROR_FIELD_LENGTH = 8 * KiB;
/** A message up to this size travels as bytes, which costs less than a stream. */
const SMALL_BYTES = MiB;

export type Message = Uint8Array | ReadableStream<Uint8Array>;

function frame(payload: Uint8Array, sign: 1 | -1): Uint8Array {
  const bytes = new Uint8Array(4 + payload.length);
  new DataView(bytes.buffer).setInt32(0, sign * payload.length);
  bytes.set(payload, 4);
  return bytes;
}

export async function* part(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += FRAME_BYTES) yield frame(chunk.subarray(at, at + FRAME_BYTES), 1);
  }
  yield new Uint8Array(4);
}

/** JSON would send NaN and the infinities as `null`, which the far end may take for "use the default". */
function sendable(key: string, value: unknown): unknown {
  if (value === Number.POSITIVE_INFINITY) return Number.MAX_SAFE_INTEGER;
  if (typeof value === "number" && !Number.isFinite(value)) throw new Error(`${key} is ${value}`);
  return value;
}

export function jsonPart(value: unknown): AsyncGenerator<Uint8Array> {
  try {
    return part([encodeUtf8(JSON.stringify(value, sendable))]);
  } catch (error) {
    throw invalid(`cannot be sent as JSON (${messageOf(error)})`);
  }
}

function errorFrame(error: unknown): Uint8Array {
  const cut = (_: string, field: unknown) => (typeof field === "string" ? field.slice(0, ERROR_FIELD_LENGTH) : field);
  return frame(encodeUtf8(JSON.stringify(errorToJson(error), cut)), -1);
}

/** If making the frames fails, the failure is the last of them. */
export async function messageOfFrames(frames: AsyncIterable<Uint8Array>): Promise<Message> {
  async function* withFailure() {
    try {
      yield* frames;
    } catch (error) {
      yield errorFrame(error);
    }
  }
  const rest = withFailure();
  const first: Uint8Array[] = [];
  for (let size = 0; size <= SMALL_BYTES; ) {
    const next = await rest.next();
    if (next.done) return concatBytes(first);
    first.push(next.value);
    size += next.value.length;
  }
  async function* all() {
    yield concatBytes(first.splice(0));
    yield* rest;
  }
  return streamOf(all(), () => rest.return().catch(() => {}));
}

/** Reads the parts of one message in order, holding no more than a chunk of it. */
export class PartReader {
  readonly #chunks: AsyncIterator<Uint8Array>;
  #rest: Uint8Array = new Uint8Array();
  #isInPart = false;

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** The next part. It must be read to its end before the one after it. */
  part(): AsyncGenerator<Uint8Array> {
    if (this.#isInPart) throw invalid("the content of one op was not read before the next");
    this.#isInPart = true;
    return this.#frames();
  }

  /** `trusted` lifts the limit on size, for an answer that the reader asked for. */
  async json(trusted = false): Promise<unknown> {
    const chunks: Uint8Array[] = [];
    if (trusted) for await (const chunk of this.part()) chunks.push(chunk);
    else chunks.push(await collectBytes(this.part(), ""));
    return parse(concatBytes(chunks));
  }

  close(): void {
    this.#chunks.return?.().catch(() => {});
  }

  async *#frames(): AsyncGenerator<Uint8Array> {
    for (;;) {
      const length = new DataView((await this.#exactly(4)).buffer).getInt32(0);
      if (length === 0) break;
      if (Math.abs(length) > FRAME_BYTES) throw invalid("not a durable-workspace message");
      const payload = await this.#exactly(Math.abs(length));
      if (length < 0) throw errorFromJson(parse(payload));
      yield payload;
    }
    this.#isInPart = false;
  }

  async #exactly(length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    for (let filled = 0; filled < length; ) {
      if (this.#rest.length === 0) {
        const next = await this.#chunks.next();
        if (next.done) throw new WorkspaceError("EIO", "", { reason: "the message was cut short" });
        this.#rest = next.value;
      }
      const taken = this.#rest.subarray(0, length - filled);
      bytes.set(taken, filled);
      filled += taken.length;
      this.#rest = this.#rest.subarray(taken.length);
    }
    return bytes;
  }
}

function parse(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(decodeUtf8(bytes));
  } catch {
    throw invalid("not a durable-workspace message");
  }
}
