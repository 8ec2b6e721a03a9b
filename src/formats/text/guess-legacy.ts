import { Buffer } from "node:buffer";
import { analyse } from "chardet";
import { KiB } from "../../fs/limits.ts";
import { canonicalEncoding, decodes } from "./decoders.ts";

const SAMPLE_BYTES = 64 * KiB;
/** Below this, chardet's ranking of a short sample is noise. */
const LEAST_CONFIDENCE = 15;
/** Below either, the best guess is too often wrong to build data on. */
const SURE = { confidence: 30, bytesBeyondAscii: 24 };
const WESTERN = "windows-1252";

/** What other scripts turn into when read as Western: long runs beyond ASCII, and signs in place of letters. */
const NOT_WESTERN =
  /[À-ÿ]{3,}|(?!(.)\1\1)[^\0-\x7f\xa0]{4,}|[ƒŸ˜†‡ˆ¦¨¬¯¸\x80-\x9f]|[£¥¹³¼¾]\p{Ll}|(?<=\p{L})[±¶¿“”•]\p{L}/gu;

const beyondAscii = (text: string) => text.replace(/\p{ASCII}+/gu, "");

/** A few bad bytes among good multi-byte characters are damage, not another encoding. */
function isDamagedUtf8(sample: Uint8Array): boolean {
  const characters = beyondAscii(new TextDecoder().decode(sample));
  return characters.replaceAll("\ufffd", "").length > characters.length * 0.8;
}

/** Without the English of code and column names, which would outvote a few words in another script. */
function foreignWords(sample: Uint8Array): Uint8Array {
  const words = Buffer.from(sample)
    .toString("latin1")
    .split(/[^@-\xff\d]+/);
  return Buffer.from(`${words.filter(beyondAscii).join(" ")} `, "latin1");
}

/** The encodings that chardet finds in `evidence` and in which all of `bytes` are valid, the likeliest first. */
function candidates(evidence: Uint8Array, bytes: Uint8Array, isWhole: boolean) {
  return analyse(evidence).flatMap(({ name, confidence }) => {
    const encoding = confidence >= LEAST_CONFIDENCE && !/^(UTF|ISO-2022)/.test(name) && canonicalEncoding(name);
    // A byte that a code page does not define comes out as a control character.
    const fits = encoding && !/[\x80-\x9f]/.test(new TextDecoder(encoding).decode(evidence));
    return fits && decodes(bytes, encoding, isWhole) ? [{ encoding, confidence }] : [];
  });
}

/** The likeliest encoding of text that is not valid UTF-8. With `isWhole` false, `bytes` are only its start. */
export function guessLegacy(bytes: Uint8Array, isWhole: boolean): { encoding: string; isDoubtful: boolean } {
  // The evidence starts at the first line that is not ASCII, or near it if that line is long.
  const first = bytes.findIndex((byte) => byte > 0x7f);
  const start = Math.max(bytes.lastIndexOf(0x0a, first) + 1, first - KiB);
  const sample = bytes.subarray(start, start + SAMPLE_BYTES);
  if (isDamagedUtf8(sample)) return { encoding: "utf-8", isDoubtful: false };

  const asWestern = new TextDecoder(WESTERN).decode(sample);
  const count = beyondAscii(asWestern).length;
  const looksWestern = 4 * (asWestern.match(NOT_WESTERN) ?? []).join("").length < count;
  const ranked = candidates(looksWestern ? sample : foreignWords(sample), bytes, isWhole);
  const best = ranked.find(({ encoding }) => encoding !== WESTERN);
  const western = ranked.find(({ encoding }) => encoding === WESTERN);
  // The Latin code pages score alike on mostly ASCII text, and the Western one is by far the commonest.
  if (!best || (looksWestern && western && western.confidence >= 0.75 * best.confidence)) {
    return { encoding: WESTERN, isDoubtful: !looksWestern };
  }
  return { encoding: best.encoding, isDoubtful: best.confidence < SURE.confidence || count < SURE.bytesBeyondAscii };
}
