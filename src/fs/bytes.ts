import { invalid } from "./errors.ts";
import { KiB } from "./limits.ts";
import type { ByteRange } from "./types.ts";

const encoder = new TextEncoder();
const scratch = new Uint8Array(64 * KiB);
const decoder = new TextDecoder("utf-8", { ignoreBOM: true, fatal: false });

/** The bytes of a small text, valid only until the next call here; `undefined` for a longer one. */
export function borrowUtf8(text: string): Uint8Array | undefined {
  return 3 * text.length > scratch.length ? undefined : scratch.subarray(0, encoder.encodeInto(text, scratch).written);
}

export function encodeUtf8(text: string): Uint8Array {
  // In workerd, `encode` takes ten times as long as this on a small text.
  return borrowUtf8(text)?.slice() ?? encoder.encode(text);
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
