import { analyse } from "chardet";
import { markedUtf16 } from "../fs/bytes.ts";
import { KiB } from "../fs/limits.ts";

const SAMPLE_BYTES = 64 * KiB;
/** Below this, chardet's ranking of a short sample is noise. */
const LEAST_CONFIDENCE = 15;
const WESTERN = "windows-1252";

export interface Detected {
  /** A `TextDecoder` name, such as `utf-8` or `shift_jis`. */
  encoding: string;
  /** The length of the byte-order mark, or 0. */
  markBytes: number;
  /** Nothing in the file declares the encoding, and other readings are possible. */
  isGuess: boolean;
}

/** The decoder's own name for an encoding, or `undefined` if there is no such decoder. */
export function canonicalEncoding(label: string): string | undefined {
  try {
    return new TextDecoder(label.replace(/^cp(?=125\d$)/i, "windows-").replace(/^cp932$/i, "shift_jis")).encoding;
  } catch {
    return undefined;
  }
}

/** `bytes` may stop in the middle of a character. */
function decodes(bytes: Uint8Array, encoding: string, isWhole: boolean): boolean {
  try {
    new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes, { stream: !isWhole });
    return true;
  } catch {
    return false;
  }
}

/** Text in a Latin script has a NUL in every other byte as UTF-16, and no other control characters. */
function unmarkedUtf16(sample: Uint8Array): string | undefined {
  if (sample.length < 4 || sample.length % 2 === 1) return undefined;
  return ["utf-16le", "utf-16be"].find((encoding) => {
    const text = new TextDecoder(encoding).decode(sample);
    const ascii = text.replace(/[^\t\n\r -~]/g, "").length;
    return ascii >= text.length / 2 && !/(?![\t\n\r\f])\p{Cc}/u.test(text);
  });
}

/** A few bad bytes among good multi-byte characters are damage, not another encoding. */
function isDamagedUtf8(sample: Uint8Array): boolean {
  const beyondAscii = new TextDecoder().decode(sample).replace(/\p{ASCII}/gu, "");
  return beyondAscii.replaceAll("\ufffd", "").length > beyondAscii.length * 0.8;
}

function guessLegacy(bytes: Uint8Array, isWhole: boolean): string {
  // The evidence starts at the first line that is not ASCII.
  const start =
    bytes.lastIndexOf(
      0x0a,
      bytes.findIndex((byte) => byte > 0x7f),
    ) + 1;
  const sample = bytes.subarray(start, start + SAMPLE_BYTES);
  if (isDamagedUtf8(sample)) return "utf-8";
  const candidates = analyse(sample).flatMap(({ name, confidence }) => {
    const encoding = confidence >= LEAST_CONFIDENCE && !/^(UTF|ISO-2022)/.test(name) && canonicalEncoding(name);
    // A byte that a code page does not define comes out as a control character.
    const fits = encoding && !/[\x80-\x9f]/.test(new TextDecoder(encoding).decode(sample));
    return fits && decodes(bytes, encoding, isWhole) ? [{ encoding, confidence }] : [];
  });
  // The Latin code pages score alike on mostly ASCII text, and the Western one is by far the commonest.
  const [best, western] = [candidates[0], candidates.find(({ encoding }) => encoding === WESTERN)];
  return !best || (western && western.confidence >= 0.75 * best.confidence) ? WESTERN : best.encoding;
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
  return { encoding: guessLegacy(bytes, isWhole), markBytes: 0, isGuess: true };
}
