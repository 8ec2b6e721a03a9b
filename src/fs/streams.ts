import { concatBytes, toBytes } from "./bytes.ts";
import { assertFitsMemory, KiB } from "./limits.ts";
import type { Content } from "./types.ts";

/**
 * workerd gives a byte stream's default reader 4 KB at a time, and a pipe holds on to about 100 bytes for each read
 * until it ends. So a long stream must be read in larger pieces, for its speed and for its memory.
 */
const IS_WORKERD = typeof FixedLengthStream !== "undefined";
export const PIECE_BYTES = 64 * KiB;

interface ChunkReader {
  read(): Promise<{ done: boolean; value?: unknown }>;
  cancel(): Promise<void>;
}

/** Gives as much as has arrived. Its buffer grows for as long as reads fill it. */
function eagerReader(reader: ReadableStreamBYOBReader): ChunkReader {
  let buffer = new Uint8Array(16 * KiB);
  return {
    cancel: () => reader.cancel(),
    async read() {
      const size = buffer.length;
      const { done, value } = await reader.read(buffer);
      if (done) return { done };
      const isFull = value.length === size;
      buffer = isFull ? new Uint8Array(Math.min(2 * size, 4 * PIECE_BYTES)) : new Uint8Array(value.buffer);
      return { done, value: isFull ? value : value.slice() };
    },
  };
}

function readerOf(stream: ReadableStream<Uint8Array>): ChunkReader {
  try {
    if (IS_WORKERD) return eagerReader(stream.getReader({ mode: "byob" }));
  } catch {
    // It is no byte stream, and gives its chunks whole.
  }
  return stream.getReader();
}

/** Reads a stream to its end. Leaving early cancels it. */
export async function* chunksOf(content: Content): AsyncGenerator<Uint8Array> {
  if (!(content instanceof ReadableStream)) return yield toBytes(content);
  const reader = readerOf(content);
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield toBytes(next.value);
  } finally {
    // Not awaited: one branch of a tee settles its cancellation only when the other does.
    reader.cancel().catch(() => {});
  }
}

/**
 * A byte stream, as RPC requires, that pulls only when read. The stream takes ownership of each chunk's buffer.
 * `onCancel` also runs when `chunks` was never started, which a generator's `finally` does not. Give `pieceBytes` only
 * for chunks about that large, since each read allocates as much. With `length`, R2's `put` takes the stream.
 */
export function streamOf(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  onCancel?: () => unknown,
  pieceBytes?: number,
  length?: number,
): ReadableStream<Uint8Array> {
  const iterator = Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]();
  let cancelled = false;
  return new ReadableStream({
    type: "bytes",
    ...(length !== undefined && { expectedLength: length }),
    autoAllocateChunkSize: IS_WORKERD ? pieceBytes : undefined,
    async pull(controller) {
      let next = await iterator.next();
      while (!next.done && next.value.length === 0) next = await iterator.next();
      if (cancelled) return;
      if (next.done) {
        controller.close();
        controller.byobRequest?.respond(0);
      } else {
        const chunk = next.value;
        // Enqueuing detaches the whole buffer, so a view of a larger one is copied.
        controller.enqueue(chunk.length === chunk.buffer.byteLength ? chunk : new Uint8Array(chunk));
      }
    },
    async cancel() {
      cancelled = true;
      await onCancel?.();
      await iterator.return?.();
    },
  });
}

/** The same bytes, with small chunks joined into pieces. */
export async function* inPieces(chunks: AsyncIterable<Uint8Array>, atLeast = PIECE_BYTES): AsyncGenerator<Uint8Array> {
  let [parts, size]: [Uint8Array[], number] = [[], 0];
  for await (const chunk of chunks) {
    parts.push(chunk);
    size += chunk.length;
    if (size < atLeast) continue;
    yield concatBytes(parts);
    [parts, size] = [[], 0];
  }
  if (size > 0) yield concatBytes(parts);
}

/** For a library that pipes its input: not a byte stream, so that each read takes a whole large chunk. */
export function pipeable(chunks: AsyncIterable<Uint8Array>): ReadableStream<Uint8Array> {
  const pieces = inPieces(chunks, 2 * PIECE_BYTES);
  const source: UnderlyingSource<Uint8Array> = {
    async pull(controller) {
      const next = await pieces.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
    cancel: async () => void (await pieces.return(undefined)),
  };
  return new ReadableStream(source, { highWaterMark: 0 });
}

/** Passes chunks on until there are more than `limit` bytes, then throws what `refusal` gives. */
export async function* upTo(
  chunks: AsyncIterable<Uint8Array>,
  limit: number,
  refusal: () => Error,
): AsyncGenerator<Uint8Array> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > limit) throw refusal();
    yield chunk;
  }
}

/** Gathers chunks into memory, up to the limit for that. */
export async function collectBytes(chunks: AsyncIterable<Uint8Array>, path: string): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    assertFitsMemory(path, size);
    parts.push(chunk);
  }
  return concatBytes(parts);
}

/** A stream that will never be read must not keep its source waiting. */
export function cancelUnread(content: unknown): void {
  if (content instanceof ReadableStream && !content.locked) content.cancel().catch(() => {});
}
