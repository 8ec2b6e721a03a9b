import { analyse } from "chardet";

/** A larger file is shown in parts, and is neither edited nor compared. */
export const LARGEST_TEXT = 2_000_000;

const SAMPLE_BYTES = 64_000;
const LEAST_CONFIDENCE = 30;
/** It gives each byte its own character, so it can show any file. */
const WESTERN = "windows-1252";

export interface Text {
  /** A BOM is part of it. */
  text: string;
  encoding: string;
}

/** `isCut` forgives a last character that is not whole. */
function decodeAs(encoding: string, bytes: Uint8Array, isCut: boolean): Text | undefined {
  try {
    const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
    return { text: decoder.decode(bytes, { stream: isCut }), encoding: decoder.encoding };
  } catch {
    return undefined;
  }
}

function guessEncoding(bytes: Uint8Array): string {
  const start =
    bytes.lastIndexOf(
      10,
      bytes.findIndex((byte) => byte > 127),
    ) + 1;
  const [best] = analyse(bytes.subarray(start, start + SAMPLE_BYTES));
  // The Latin code pages score alike, and the Western one is by far the commonest.
  const isLatin = /^(ISO-8859-[129]|windows-125[0247])$/.test(best?.name ?? "");
  return best && best.confidence >= LEAST_CONFIDENCE && !isLatin ? best.name : WESTERN;
}

/**
 * The text of each version of one file, or `undefined` for one that is binary. An encoding that has to be guessed is
 * guessed once, so that equal lines stay equal.
 */
export function decodeVersions(versions: Uint8Array[], isCut = false): (Text | undefined)[] {
  let guess: string | undefined;
  return versions.map((bytes) => {
    if (bytes[0] === 0xff && bytes[1] === 0xfe) return decodeAs("utf-16le", bytes, isCut);
    if (bytes[0] === 0xfe && bytes[1] === 0xff) return decodeAs("utf-16be", bytes, isCut);
    if (bytes.subarray(0, 8000).includes(0)) return undefined;
    const utf8 = decodeAs("utf-8", bytes, isCut);
    if (utf8) return utf8;
    guess ??= guessEncoding(bytes);
    return decodeAs(guess, bytes, isCut) ?? decodeAs(WESTERN, bytes, isCut);
  });
}
