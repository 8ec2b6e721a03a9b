import { Buffer, isUtf8 } from "node:buffer";
import { decodeUtf8, encodeUtf8 } from "../../../fs/bytes.ts";

// `sed -i` reads a file as text and writes it back. So that a byte which is not UTF-8 survives that, it is read as a
// lone surrogate, which no valid text holds. Python calls this "surrogateescape".

const FIRST_ESCAPE = 0xdc00;
const ESCAPE = /[\udc80-\udcff]/gu;

function sequenceLength(lead: number): number {
  if (lead < 0xe0) return 2;
  return lead < 0xf0 ? 3 : 4;
}

export function decodeLossless(bytes: Uint8Array): string {
  if (isUtf8(bytes)) return decodeUtf8(bytes);
  const units = new Uint16Array(bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const lead = bytes[at] ?? 0;
    const mayStart = lead >= 0xc2 && ((bytes[at + 1] ?? 0) & 0xc0) === 0x80;
    const sequence = mayStart ? bytes.subarray(at, at + sequenceLength(lead)) : undefined;
    if (sequence && isUtf8(sequence)) {
      for (const unit of decodeUtf8(sequence).split("")) units[length++] = unit.charCodeAt(0);
      at += sequence.length - 1;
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
