import { pipeline, Readable, type Transform } from "node:stream";
import { createDeflateRaw, createGunzip, createGzip, createInflateRaw, deflateRawSync } from "node:zlib";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { cancelUnread, chunksOf, PIECE_BYTES, pipeable, streamOf } from "../../fs/streams.ts";
import { unreadable } from "./member.ts";

// `node:zlib` rather than the platform's streams, which in workerd take input as fast as it comes and hold all the output.

const OPTIONS = { chunkSize: PIECE_BYTES };

async function* through(chunks: AsyncIterable<Uint8Array>, transform: Transform): AsyncGenerator<Uint8Array> {
  // A failure anywhere destroys `transform`, and so comes out of the loop.
  pipeline(Readable.from(chunks, { objectMode: false }), transform, () => {});
  for await (const chunk of transform) yield new Uint8Array(chunk);
}

export function inflateRaw(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  return through(chunks, createInflateRaw(OPTIONS));
}

export function inflateGzip(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  return through(chunks, createGunzip(OPTIONS));
}

/** Media and archives do not shrink, and trying costs seconds of CPU time for each 100 MB. Their start gives them away. */
async function* deflate(chunks: AsyncGenerator<Uint8Array>, format: string): AsyncGenerator<Uint8Array> {
  const { value: first = new Uint8Array() } = await chunks.next();
  const start = first.subarray(0, OPTIONS.chunkSize);
  const isDense = start.length === OPTIONS.chunkSize && deflateRawSync(start).length > 0.98 * start.length;
  const options = { ...OPTIONS, level: isDense ? 0 : 6 };
  async function* whole() {
    yield first;
    yield* chunks;
  }
  yield* through(whole(), format === "gzip" ? createGzip(options) : createDeflateRaw(options));
}

/** A `CompressionStream` that takes input only as its output is read. */
export class Deflater {
  static supportedFormats = ["deflate-raw", "gzip"];
  readonly readable: ReadableStream<Uint8Array>;
  readonly writable: WritableStream<Uint8Array>;

  constructor(format: string) {
    const input = new TransformStream<Uint8Array, Uint8Array>({});
    this.writable = input.writable;
    this.readable = pipeable(deflate(chunksOf(input.readable), format));
  }
}

/** Counts what is unpacked from one file as it really comes out, whatever the headers claim. */
export function unpackedCounter(path: string): (chunks: AsyncIterable<Uint8Array>) => AsyncGenerator<Uint8Array> {
  let total = 0;
  return async function* (chunks) {
    for await (const chunk of chunks) {
      total += chunk.length;
      if (total > LIMITS.archiveBytes) throw tooLarge(path, "unpacked content", LIMITS.archiveBytes, "bytes");
      yield chunk;
    }
  };
}

export function gzip(stream: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
  return streamOf(through(chunksOf(stream), createGzip(OPTIONS)), () => cancelUnread(stream));
}

/** `path` names the input in errors. */
export function gunzip(stream: ReadableStream<Uint8Array>, path: string): ReadableStream<Uint8Array> {
  async function* chunks() {
    try {
      yield* unpackedCounter(path)(inflateGzip(chunksOf(stream)));
    } catch (error) {
      throw unreadable(error, "gzip", path);
    }
  }
  return streamOf(chunks(), () => cancelUnread(stream));
}
