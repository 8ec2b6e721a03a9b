import { KiB } from "../../fs/limits.ts";

/**
 * Regroups chunks into blocks of exactly `size` bytes and a shorter last one. Two buffers take turns, so a block stays
 * intact until the one after the next is asked for, and a stream of any length allocates no more than that.
 */
export async function* blocksOf(chunks: AsyncIterable<Uint8Array>, size: number): AsyncGenerator<Uint8Array> {
  let [buffer, spare] = [new Uint8Array(0), new Uint8Array(0)];
  let filled = 0;
  for await (let chunk of chunks) {
    while (chunk.length > 0) {
      const taken = chunk.subarray(0, size - filled);
      if (buffer.length < filled + taken.length) {
        // Most streams are short, so the first buffer starts small.
        const wanted = spare.length > 0 ? size : Math.max(16 * KiB, 4 * (filled + taken.length));
        const grown = new Uint8Array(Math.min(size, wanted));
        grown.set(buffer.subarray(0, filled));
        buffer = grown;
      }
      buffer.set(taken, filled);
      filled += taken.length;
      chunk = chunk.subarray(taken.length);
      if (filled === size) {
        yield buffer;
        [buffer, spare, filled] = [spare, buffer, 0];
      }
    }
  }
  if (filled > 0) yield buffer.subarray(0, filled);
}
