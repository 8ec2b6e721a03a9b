import { invalid } from "./errors.ts";
import { assertFitsMemory, KiB } from "./limits.ts";
import type { ByteRange, Content } from "./types.ts";

const encoder = new TextEncoder();
const scratch = new Uint8Array(64 * KiB);
const decoder = new TextDecoder("utf-8", { ignoreBOM: true, fatal: false });

export function encodeUtf8(text: string): Uint8Array {
  if (3 * text.length > scratch.length) return encoder.encode(text);
  // In workerd, `encode` takes ten times as long as this on a small text.
  return scratch.slice(0, encoder.encodeInto(text, scratch).written);
}

/** Keeps a byte-order mark, so that text which is read and written back keeps it too. */
export function decodeUtf8(bytes: Uint8Array): string {
  return decoder.decode(bytes);
}

/** The encoding that a UTF-16 byte-order mark declares. */
export function markedUtf16(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  return bytes[0] === 0xfe && bytes[1] === 0xff ? "utf-16be" : undefined;
}

/** Git's test: a NUL near the start. Marked UTF-16 is text all the same. */
export function looksBinary(bytes: Uint8Array): boolean {
  return !markedUtf16(bytes) && bytes.subarray(0, 8000).includes(0);
}

/** The bytes of text or of any buffer. May share memory with `content`. */
export function toBytes(content: unknown): Uint8Array {
  if (typeof content === "string") return encodeUtf8(content);
  if (ArrayBuffer.isView(content)) return new Uint8Array(content.buffer, content.byteOffset, content.byteLength);
  if (content instanceof ArrayBuffer) return new Uint8Array(content);
  throw invalid("content must be a string, bytes or a stream of bytes");
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1 && parts[0]) return parts[0];
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, i) => byte === b[i]);
}

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** The bytes `[start, end)` that `range` selects from `size` bytes. */
export function clampRange(size: number, range: ByteRange | undefined): { start: number; end: number } {
  const start = Math.min(range?.offset ?? 0, size);
  return { start, end: Math.min(start + (range?.length ?? size), size) };
}

/** Reads a stream to its end. Leaving early cancels it. */
export async function* chunksOf(content: Content): AsyncGenerator<Uint8Array> {
  if (!(content instanceof ReadableStream)) return yield toBytes(content);
  const reader = content.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield toBytes(next.value);
  } finally {
    // Not awaited: one branch of a tee settles its cancellation only when the other does.
    reader.cancel().catch(() => {});
  }
}

/**
 * A byte stream, as RPC requires, that pulls only when read. The stream takes ownership of each chunk's buffer.
 * `onCancel` also runs when `chunks` was never started, which a generator's `finally` does not.
 */
export function streamOf(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  onCancel?: () => unknown,
): ReadableStream<Uint8Array> {
  const iterator = Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]();
  let cancelled = false;
  return new ReadableStream({
    type: "bytes",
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
