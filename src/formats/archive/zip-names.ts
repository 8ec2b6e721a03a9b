// A zip does not say which code page its names are in, and a few short names are too little for the statistics that
// detect the encoding of a text. So each code page is asked whether the names could be words in it.

import { Buffer } from "node:buffer";
import { decodeUtf8 } from "../../fs/bytes.ts";
import { invalid } from "../../fs/errors.ts";
import { canonicalEncoding, decodes } from "../text/decoders.ts";

/** The upper halves of the DOS code pages that Windows writes zips in, and that `TextDecoder` lacks. */
const DOS_PAGES: Record<string, string> = {
  cp437:
    "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\xa0",
  cp850:
    "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\xad±‗¾¶§÷¸°¨·¹³²■\xa0",
  cp852:
    "ÇüéâäůćçłëŐőîŹÄĆÉĹĺôöĽľŚśÖÜŤťŁ×čáíóúĄąŽžĘę¬źČş«»░▒▓│┤ÁÂĚŞ╣║╗╝Żż┐└┴┬├─┼Ăă╚╔╩╦╠═╬¤đĐĎËďŇÍÎě┘┌█▄ŢŮ▀ÓßÔŃńňŠšŔÚŕŰýÝţ´\xad˝˛ˇ˘§÷¸°¨˙űŘř■\xa0",
};

/** The bytes of the common characters in each. Rare ones are left out, or any name would fit several. */
const DOUBLE_BYTE: Record<string, RegExp> = {
  shift_jis: /^(?:[ -~]|[\x81-\x83\x87-\x9f\xe0-\xea][@-\xfc])+$/,
  gbk: /^(?:[ -~]|[\xa1-\xa3\xb0-\xf7][\xa1-\xfe])+$/,
  big5: /^(?:[ -~]|[\xa1-\xc6][@-~\xa1-\xfe])+$/,
  "euc-kr": /^(?:[ -~]|[\xa1-\xa3\xb0-\xc8][\xa1-\xfe])+$/,
  "euc-jp": /^(?=.*[\xa4\xa5])(?:[ -~]|[\xa1-\xa5\xb0-\xf4][\xa1-\xfe])+$/,
};

/** What a name looks like in a Western code page that is not its own. */
const NOT_WESTERN = [
  // A sign that no name has, or one in the middle of a word.
  /[^\p{ASCII}\p{Script=Latin}£€§°²½¼±µ·«»¿¡©®´–’“”]|[ƒⁿ]|\p{L}[£§²½¼]\p{Ll}/u,
  // A long run of accents, or a capital after a small letter that starts no word.
  /\P{ASCII}{4}|\p{Ll}(?=\P{ASCII})\p{Lu}(?!\p{Ll})|(?=\P{ASCII}{2})\p{Ll}\p{Lu}/u,
  // The second byte of a double-byte character.
  /\P{ASCII}[@\\^`{|}]/u,
];
/** In the pages after 437, double-byte characters read as accented letters with no plain letter beside them. */
const ONLY_ACCENTS = /(?<![\p{L}])[^\p{ASCII}]{2,}(?![\p{L}])|\P{ASCII}{3}/u;
/** Kana read as accented letters in code page 437, and an accent within a Western word can read as a kanji. */
const JAPANESE_WORD = /(?<![A-Za-z])[\u3040-\u9fff]{2}|[\u3040-\u9fff]{3}/;
const NOT_CYRILLIC = /[^\p{ASCII}А-яЁё№]|[A-Za-z][А-я]|[А-я][A-Za-z]|[а-я][А-Я]/u;

function decode(name: Uint8Array, encoding: string): string {
  const upperHalf = DOS_PAGES[encoding];
  if (!upperHalf) return new TextDecoder(encoding).decode(name);
  return Array.from(name, (byte) => upperHalf[byte - 0x80] ?? String.fromCharCode(byte)).join("");
}

/** The encodings in which `names`, joined by slashes, could be words. */
function candidates(names: Uint8Array): string[] {
  const bytes = Buffer.from(names).toString("latin1");
  const doubleByte = Object.keys(DOUBLE_BYTE).filter((page) => DOUBLE_BYTE[page]?.test(bytes) && decodes(names, page));
  const isJapanese = doubleByte.includes("shift_jis") && JAPANESE_WORD.test(decode(names, "shift_jis"));
  // The Western pages agree on the commonest letters, and 437 is the format's own.
  const western = ["cp437", "cp850", "windows-1252"].find((page) => {
    const text = decode(names, page);
    return !NOT_WESTERN.some((sign) => sign.test(text)) && (page === "cp437" || !ONLY_ACCENTS.test(text));
  });
  if (western && !isJapanese) return [western];
  const cyrillic = ["ibm866", "windows-1251"].filter((page) => {
    const text = decode(names, page);
    return !NOT_CYRILLIC.test(text) && /[а-я]{2}/.test(text);
  });
  return [...doubleByte, ...cyrillic];
}

/** Our name for an encoding that the caller named. */
export function namedEncoding(label: string): string {
  const dosPage = label.replace(/^(cp|ibm)?-?/i, "cp");
  const encoding = dosPage in DOS_PAGES ? dosPage : canonicalEncoding(label);
  if (encoding) return encoding;
  throw invalid(`unsupported encoding ${JSON.stringify(label)}`, "", "Use a name such as shift_jis, gbk or cp866.");
}

/** The one encoding that fits names which are not UTF-8. `EINVAL` if none does, or several. */
export function detectedEncoding(names: Uint8Array[], archive: string): string {
  const fitting = candidates(Buffer.concat(names.flatMap((name) => [name, Buffer.from("/")])));
  if (fitting.length === 1 && fitting[0]) return fitting[0];
  const [first = new Uint8Array()] = names;
  const readings = (fitting.length > 0 ? fitting : ["shift_jis", "gbk", "cp852", "cp437"]).map(
    (encoding) => `"${encoding}" for ${JSON.stringify(decode(first, encoding).slice(0, 60))}`,
  );
  const reason = "the names are not UTF-8, and their encoding cannot be told";
  throw invalid(reason, archive, `Pass encoding, such as ${readings.join(" or ")}.`);
}

/** A name from a zip that has some names in `encoding`. */
export function legacyName(name: Uint8Array, encoding: string): string {
  if (!decodes(name, "utf-8")) return decode(name, encoding);
  // A short double-byte name can be valid UTF-8 by chance: the GBK for 目录 reads as Ŀ¼.
  const text = decodeUtf8(name);
  const isChance = encoding in DOUBLE_BYTE && !/[\u0800-\uffff]/.test(text) && decodes(name, encoding);
  return isChance ? decode(name, encoding) : text;
}
