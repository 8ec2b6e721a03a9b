import { concatBytes, encodeUtf8 } from "../../fs/bytes.ts";
import { invalid } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { canonicalEncoding, decodes } from "./decoders.ts";
import { type Detected, detectEncoding } from "./detect-encoding.ts";

/** Replaces the characters `[start, end)` of a file's text. */
export interface Splice {
  start: number;
  end: number;
  text: string;
}

/** One splice for each match, up to the limit. */
export function collectSplices<Match>(
  file: TextFile,
  matches: Iterable<Match>,
  spliceOf: (match: Match) => Splice,
): Splice[] {
  const splices: Splice[] = [];
  for (const match of matches) {
    if (splices.length === LIMITS.replacements)
      throw tooLarge(file.path, "the edit", LIMITS.replacements, "replacements");
    splices.push(spliceOf(match));
  }
  return splices;
}

/** `text` after `splices`, which must be in order and must not overlap. */
export function applySplices(text: string, splices: readonly Splice[]): string {
  const parts = splices.map((splice, i) => text.slice(splices[i - 1]?.end ?? 0, splice.start) + splice.text);
  return parts.join("") + text.slice(splices.at(-1)?.end ?? 0);
}

function decoderFor(encoding: string): TextDecoder {
  return new TextDecoder(encoding, { ignoreBOM: true, fatal: false });
}

function encodeUtf16(text: string, littleEndian: boolean): Uint8Array {
  const units = new DataView(new ArrayBuffer(2 * text.length));
  for (let i = 0; i < text.length; i++) units.setUint16(2 * i, text.charCodeAt(i), littleEndian);
  return new Uint8Array(units.buffer);
}

/**
 * A file's bytes, seen as text. Edits are made on the text and applied to the bytes, so everything outside an edit stays
 * as it was: the mark, the line endings, and even bytes that are not valid in the encoding.
 */
export class TextFile implements Detected {
  readonly encoding: string;
  readonly markBytes: number;
  readonly isGuess: boolean;
  readonly isDoubtful: boolean;
  /** Without the byte-order mark. */
  readonly text: string;
  /** The last stretch of text whose line ending was looked up, so that many edits to one long line scan it once. */
  #known = { from: 0, to: -1, isCrlf: false };

  /** `EINVAL` for a binary file. `encoding` settles what no mark declares. */
  constructor(
    readonly path: string,
    readonly bytes: Uint8Array,
    encoding?: string,
  ) {
    const named = encoding === undefined ? undefined : canonicalEncoding(encoding);
    if (encoding !== undefined && (!named || named === "iso-2022-jp")) {
      throw invalid(
        `unsupported encoding ${JSON.stringify(encoding)}`,
        path,
        "Use a name such as windows-1252 or shift_jis.",
      );
    }
    // The start settles whether there is a mark, and a named encoding needs no guess.
    const found = detectEncoding(named ? bytes.subarray(0, 4) : bytes);
    const detected: Detected | undefined =
      named && !found?.markBytes ? { encoding: named, markBytes: 0, isGuess: false } : found;
    if (!detected) {
      const reason = `not text: binary or UTF-32, with a NUL at byte ${bytes.indexOf(0)}`;
      throw invalid(reason, path, "Treat it as bytes, or name its encoding if it is text.");
    }
    this.encoding = detected.encoding;
    this.markBytes = detected.markBytes;
    this.isGuess = detected.isGuess;
    this.isDoubtful = detected.isDoubtful ?? false;
    this.text = decoderFor(this.encoding).decode(bytes.subarray(this.markBytes));
  }

  /** For a parser, which must not take a damaged or misread character for data. */
  intact(): this {
    const { path, text, encoding } = this;
    if (this.isDoubtful) {
      const reason = `line ${this.lineAt(text.search(/\P{ASCII}/u))} is not UTF-8, and too little text is there to be sure of its encoding (${encoding}?)`;
      throw invalid(reason, path, "Name the encoding, or save the file as UTF-8.");
    }
    const damaged = text.indexOf("\ufffd");
    if (damaged < 0 || decodes(this.bytes, encoding)) return this;
    const reason = `line ${this.lineAt(damaged)} has bytes that are not valid ${encoding}`;
    throw invalid(reason, path, "Name the right encoding, or save the whole file in one.");
  }

  /** The number of the line that holds `index`, from 1. */
  lineAt(index: number): number {
    let line = 1;
    for (let at = this.text.indexOf("\n"); at >= 0 && at < index; at = this.text.indexOf("\n", at + 1)) line++;
    return line;
  }

  /** The ending of the line at `index`, or of the line before it when it has none. */
  lineEndingAt(index = 0): "\n" | "\r\n" {
    if (index < this.#known.from || index > this.#known.to) {
      const next = this.text.indexOf("\n", index);
      const isCrlf = this.text[(next < 0 ? this.text.lastIndexOf("\n") : next) - 1] === "\r";
      this.#known = { from: index, to: next < 0 ? this.text.length : next, isCrlf };
    }
    return this.#known.isCrlf ? "\r\n" : "\n";
  }

  /** `text` with the line ending that the file has at `index`. A CRLF that the caller spelt out is kept. */
  withLineEndings(text: string, index = 0): string {
    return this.lineEndingAt(index) === "\n" ? text : text.replace(/\r?\n/g, "\r\n");
  }

  /** The file's bytes after `splices`, which must be in order and must not overlap. */
  async splice(splices: readonly Splice[]): Promise<Uint8Array> {
    const offsetOf = this.#byteOffsets();
    const parts: Uint8Array[] = [];
    let [kept, keptText, expected] = [0, 0, ""];
    for (const { start, end, text } of splices) {
      // The mark stays in front, so text that brings its own would make two.
      const added = start === 0 && this.markBytes > 0 ? text.replace(/^\ufeff/, "") : text;
      parts.push(this.bytes.subarray(kept, offsetOf(start)), await this.encode(added));
      expected += this.text.slice(keptText, start) + added.toWellFormed();
      [kept, keptText] = [offsetOf(end), end];
    }
    const bytes = concatBytes([...parts, this.bytes.subarray(kept)]);
    // An edit can split a character, or join a stray lead byte with what now follows it.
    if (decoderFor(this.encoding).decode(bytes.subarray(this.markBytes)) === expected + this.text.slice(keptText))
      return bytes;
    throw invalid(`the edit would garble the ${this.encoding} text beside it`, this.path, "Include more of the line.");
  }

  /** `EINVAL`, naming the encoding, if it has no way to write some character. */
  async encode(text: string): Promise<Uint8Array> {
    const { encoding } = this;
    if (encoding.startsWith("utf-16")) return encodeUtf16(text, encoding === "utf-16le");
    if (encoding === "utf-8" || /^\p{ASCII}*$/u.test(text)) return encodeUtf8(text);
    // Its tables are large, and most programs never need them.
    const { default: iconv } = await import("iconv-lite");
    const write = (part: string) => new Uint8Array(iconv.encodingExists(encoding) ? iconv.encode(part, encoding) : []);
    const survives = (part: string) => decoderFor(encoding).decode(write(part)) === part;
    if (survives(text)) return write(text);
    const character = [...text].find((each) => !survives(each));
    const reason = `the file ${this.isGuess ? "seems to be" : "is"} in ${encoding}, which has no ${JSON.stringify(character)}`;
    throw invalid(reason, this.path, "Use other characters, name the right encoding, or rewrite the file as UTF-8.");
  }

  /** Maps indexes in `text`, asked in rising order, to offsets in `bytes`. */
  #byteOffsets(): (index: number) => number {
    const { bytes, text, encoding } = this;
    if (encoding.startsWith("utf-16")) return (index) => Math.min(this.markBytes + 2 * index, bytes.length);
    let [at, offset] = [0, this.markBytes];
    const isExact = encoding === "utf-8" && !text.includes("\ufffd");
    const decoder = decoderFor(encoding);
    return (index) => {
      if (isExact) offset += encodeUtf8(text.slice(at, index)).length;
      else {
        // A line feed is the byte 0A in each of these encodings, and that byte is nothing else.
        for (let feed = text.indexOf("\n", at); feed >= 0 && feed < index; feed = text.indexOf("\n", at)) {
          [at, offset] = [feed + 1, bytes.indexOf(0x0a, offset) + 1];
        }
        offset += lengthInBytes(decoder, bytes.subarray(offset), text.slice(at, index));
      }
      at = index;
      return offset;
    };
  }
}

/** How many of `bytes` decode to `text`, which they are known to start with. */
function lengthInBytes(decoder: TextDecoder, bytes: Uint8Array, text: string): number {
  // No character takes more than four bytes, nor less than one for each code unit.
  let [low, high] = [text.length, Math.min(bytes.length, 4 * text.length)];
  // The longest prefix that decodes to no more than `text`. A cut character decodes to one U+FFFD, so length only rises.
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (decoder.decode(bytes.subarray(0, middle)).length <= text.length) low = middle;
    else high = middle - 1;
  }
  return low;
}
