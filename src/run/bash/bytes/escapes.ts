import { Buffer, isUtf8 } from "node:buffer";
import { decodeUtf8 } from "../../../fs/bytes.ts";
import { decodeLossless, encodeLossless, sequenceAt } from "./lossless-text.ts";

// just-bash turns bytes into text wherever output is gathered: in a loop, a group, a variable. That drops a BOM and
// re-encodes whatever is not UTF-8. So it is never shown either. On the way in, each such byte becomes one of the
// private-use characters U+F780 to U+F7FF, and on the way out it becomes the byte again. A real character of that range
// is escaped too, byte by byte, so the round trip is exact.

/** In UTF-8 an escape is this byte, then `0x9c` plus the top two bits, then `0x80` plus the low six. */
const LEAD = 0xef;
const ESCAPES = /[\uf780-\uf7ff]/;
const NEEDS_ESCAPING = /[\uf780-\uf7ff\ufeff\udc80-\udcff]/u;

const isEscape = (bytes: Uint8Array, at: number) => bytes[at] === LEAD && ((bytes[at + 1] ?? 0) & 0xfe) === 0x9e;
const isBom = (bytes: Uint8Array, at: number) => bytes[at] === LEAD && bytes[at + 1] === 0xbb && bytes[at + 2] === 0xbf;

function holds(bytes: Uint8Array, test: (bytes: Uint8Array, at: number) => boolean): boolean {
  for (let at = bytes.indexOf(LEAD); at >= 0; at = bytes.indexOf(LEAD, at + 1)) if (test(bytes, at)) return true;
  return false;
}

/** Calls `put` with each byte of the escaped form. */
function emitEscaped(bytes: Uint8Array, put: (byte: number) => void): void {
  let plainUntil = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    if (at >= plainUntil && !isEscape(bytes, at) && !isBom(bytes, at)) plainUntil = at + sequenceAt(bytes, at);
    if (at < plainUntil) put(byte);
    else {
      put(LEAD);
      put(0x9c + (byte >> 6));
      put(0x80 + (byte & 0x3f));
    }
  }
}

/** Valid UTF-8 without a BOM. Ordinary text is returned as it is. */
export function escapeBytes(bytes: Uint8Array): Uint8Array {
  if (isUtf8(bytes) && !holds(bytes, isEscape) && !holds(bytes, isBom)) return bytes;
  let length = 0;
  emitEscaped(bytes, () => length++);
  const escaped = new Uint8Array(length);
  length = 0;
  emitEscaped(bytes, (byte) => {
    escaped[length++] = byte;
  });
  return escaped;
}

export function unescapeBytes(escaped: Uint8Array): Uint8Array {
  if (!holds(escaped, isEscape)) return escaped;
  const bytes = new Uint8Array(escaped.length);
  let length = 0;
  for (let at = 0; at < escaped.length; at++) {
    if (!isEscape(escaped, at)) bytes[length++] = escaped[at] ?? 0;
    else bytes[length++] = (((escaped[++at] ?? 0) & 3) << 6) | ((escaped[++at] ?? 0) & 0x3f);
  }
  return bytes.subarray(0, length);
}

/** Text as just-bash must see it. */
export function escapeText(text: string): string {
  return NEEDS_ESCAPING.test(text) ? decodeUtf8(escapeBytes(encodeLossless(text))) : text;
}

/** What just-bash's text stands for, as `decodeLossless` gives it. */
export function unescapeText(text: string): string {
  return ESCAPES.test(text) ? decodeLossless(unescapeBytes(Buffer.from(text))) : text;
}

export function withoutFinalEscapes(text: string): string {
  let end = text.length;
  while (ESCAPES.test(text.charAt(end - 1))) end--;
  return text.slice(0, end);
}
