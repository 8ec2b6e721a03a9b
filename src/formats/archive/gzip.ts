import { pipeline, Readable, type Transform } from "node:stream";
import { createGunzip, createGzip, createInflateRaw } from "node:zlib";
import { chunksOf, streamOf } from "../../fs/bytes.ts";
import { KiB, LIMITS, tooLarge } from "../../fs/limits.ts";
import { unreadable } from "./member.ts";

// `node:zlib` rather than `DecompressionStream`, which in workerd holds all that one input chunk expands to.

const OPTIONS = { chunkSize: 64 * KiB };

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
  return streamOf(through(chunksOf(stream), createGzip(OPTIONS)));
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
  return streamOf(chunks());
}
