import { markedUtf16 } from "../../fs/bytes.ts";
import { decodes } from "./decoders.ts";
import { guessLegacy } from "./guess-legacy.ts";

export interface Detected {
  /** A `TextDecoder` name, such as `utf-8` or `shift_jis`. */
  encoding: string;
  /** The length of the byte-order mark, or 0. */
  markBytes: number;
  /** Nothing in the file declares the encoding, and other readings are possible. */
  isGuess: boolean;
  /** A guess with too little behind it for anything but showing the text. */
  isDoubtful?: boolean;
}

/** Text in a Latin script has a NUL in every other byte as UTF-16, and no other control characters. */
export function unmarkedUtf16(sample: Uint8Array): string | undefined {
  if (sample.length < 4 || sample.length % 2 === 1) return undefined;
  return ["utf-16le", "utf-16be"].find((encoding) => {
    const text = new TextDecoder(encoding).decode(sample);
    const ascii = text.replace(/[^\t\n\r -~]/g, "").length;
    return ascii >= text.length / 2 && !/(?![\t\n\r\f])\p{Cc}/u.test(text);
  });
}

/** `undefined` for a binary file. With `isWhole` false, `bytes` are only the start of the file. */
export function detectEncoding(bytes: Uint8Array, isWhole = true): Detected | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf)
    return { encoding: "utf-8", markBytes: 3, isGuess: false };
  const marked = markedUtf16(bytes);
  // UTF-32's mark starts like UTF-16's, and no decoder here reads it.
  if (marked) return bytes[2] === 0 && bytes[3] === 0 ? undefined : { encoding: marked, markBytes: 2, isGuess: false };
  const start = bytes.subarray(0, 8000);
  if (start.includes(0)) {
    const encoding = unmarkedUtf16(start);
    return encoding ? { encoding, markBytes: 0, isGuess: true } : undefined;
  }
  if (decodes(bytes, "utf-8", isWhole)) return { encoding: "utf-8", markBytes: 0, isGuess: false };
  return { ...guessLegacy(bytes, isWhole), markBytes: 0, isGuess: true };
}
