import { decodeLossless, encodeLossless } from "../../bytes/lossless-text.ts";

const CONTROLS: Record<string, string> = {
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  "\\": "\\",
};

/** One byte, as lossless text holds it. */
export function byteChar(byte: number): string {
  return String.fromCharCode(byte < 0x80 ? byte : 0xdc00 + byte);
}

/** Text in which single bytes that together spell a character have become that character. */
export function rejoined(text: string): string {
  return text.isWellFormed() ? text : decodeLossless(encodeLossless(text));
}

/** Text with `\n`, `\x41`, `\101` and their like replaced by what they stand for. */
export function withEscapes(text: string): string {
  const replaced = text.replace(/\\(?:x([\da-fA-F]{1,2})|([0-7]{1,3})|(.))/gs, (whole, hex, octal, letter) =>
    letter ? (CONTROLS[letter] ?? whole) : byteChar(Number.parseInt(hex ?? octal, hex ? 16 : 8) & 0xff),
  );
  return rejoined(replaced);
}

/** A byte as C would write it: `\n`, `\033`, or the character itself. */
export function shownByte(byte: number): string {
  const char = String.fromCharCode(byte);
  const letter = Object.keys(CONTROLS).find((each) => CONTROLS[each] === char);
  if (letter) return `\\${letter}`;
  return byte >= 0x20 && byte < 0x7f ? char : `\\${byte.toString(8).padStart(3, "0")}`;
}
