import { Buffer, isUtf8 } from "node:buffer";
import { decodeUtf8, encodeUtf8 } from "../../../fs/bytes.ts";

// Programs such as `sed` read a file as text and write it back. So that a byte which is not UTF-8 survives that, it
// is read as a lone surrogate, which no valid text holds. Python calls this "surrogateescape".

const FIRST_ESCAPE = 0xdc00;
const ESCAPE = /[\udc80-\udcff]/gu;

/** The length of the UTF-8 character that starts at `at`, or 0 if none does. */
export function sequenceAt(bytes: Uint8Array, at: number): number {
  const lead = bytes[at] ?? 0;
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || ((bytes[at + 1] ?? 0) & 0xc0) !== 0x80) return 0;
  if (lead < 0xe0) return 2;
  const length = lead < 0xf0 ? 3 : 4;
  return ((bytes[at + 2] ?? 0) & 0xc0) === 0x80 && isUtf8(bytes.subarray(at, at + length)) ? length : 0;
}

export function decodeLossless(bytes: Uint8Array): string {
  if (isUtf8(bytes)) return decodeUtf8(bytes);
  const units = new Uint16Array(bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const lead = bytes[at] ?? 0;
    const size = sequenceAt(bytes, at);
    if (size > 1) {
      for (const unit of decodeUtf8(bytes.subarray(at, at + size)).split("")) units[length++] = unit.charCodeAt(0);
      at += size - 1;
    } else units[length++] = lead < 0x80 ? lead : FIRST_ESCAPE + lead;
  }
  const parts: string[] = [];
  for (let at = 0; at < length; at += 4096) {
    parts.push(String.fromCharCode(...units.subarray(at, Math.min(at + 4096, length))));
  }
  return parts.join("");
}

export function encodeLossless(text: string): Uint8Array {
  if (text.isWellFormed()) return encodeUtf8(text);
  // An escape is counted as the three bytes of a replacement character, so this is room enough.
  const bytes = Buffer.alloc(Buffer.byteLength(text));
  let [from, length] = [0, 0];
  for (const { 0: escaped, index } of text.matchAll(ESCAPE)) {
    length += bytes.write(text.slice(from, index), length);
    bytes[length++] = escaped.charCodeAt(0) - FIRST_ESCAPE;
    from = index + 1;
  }
  return bytes.subarray(0, length + bytes.write(text.slice(from), length));
}
