import { decodeUtf8, looksBinary, markedUtf16 } from "../fs/bytes.ts";
import { LIMITS, MiB } from "../fs/limits.ts";
import type { SearchMatch, SkippedFile } from "../fs/types.ts";
import type { Query } from "./query.ts";

/** A longer line is searched in pieces, each overlapping the last by the longest query. */
const PIECE_LENGTH = MiB;

/** A slice would keep all the text that it was cut from alive. */
function copyOf(text: string): string {
  return ` ${text}`.slice(1);
}

function windowAround(line: string, index: number): string {
  const width = LIMITS.searchLineLength;
  if (line.length <= width) return copyOf(line);
  const start = Math.max(0, Math.min(index - width / 4, line.length - width));
  const whole = line.slice(start, start + width).replace(/^[\udc00-\udfff]|[\ud800-\udbff]$/g, "");
  return copyOf(`${start > 0 ? "…" : ""}${whole}${start + width < line.length ? "…" : ""}`);
}

export interface Wanted {
  /** Lines on each side of a match. */
  context: number;
  /** The most matches to find. */
  wanted: number;
}

export interface FileResult {
  matches: SearchMatch[];
  /** Why the answer may be incomplete. */
  reason?: SkippedFile["reason"] | undefined;
}

/** Finds matches in text that arrives in pieces, holding one piece and the context at a time. */
class LineScanner {
  readonly matches: SearchMatch[] = [];
  #rest = "";
  #line = 1;
  #dropped = 0;
  readonly #before: string[] = [];

  constructor(
    readonly path: string,
    readonly query: Query,
    readonly options: Wanted,
  ) {}

  get #isFull(): boolean {
    return this.matches.length >= this.options.wanted;
  }

  /** Whether it has all the matches that are wanted, each with the lines after it. */
  get done(): boolean {
    return this.#isFull && (this.options.context === 0 || !this.#lacksContext());
  }

  push(text: string, last: boolean): void {
    const block = this.#rest + text;
    const hasContext = this.options.context > 0;
    const length = last ? block.length : block.lastIndexOf("\n") + 1;
    let clue = this.query.seek(block, 0);
    for (let start = 0, end = 0; start < length; start = end + 1) {
      if (this.done || (last && clue < 0 && !this.#lacksContext())) return;
      end = block.indexOf("\n", start);
      if (end < 0) end = length;
      const mayMatch = clue >= 0 && clue <= end;
      if (mayMatch || hasContext) {
        const line = block.slice(start, block[end - 1] === "\r" ? end - 1 : end);
        if (mayMatch) this.#match(line);
        if (hasContext) this.#addAsContext(line);
      }
      if (mayMatch) clue = this.query.seek(block, end + 1);
      this.#line++;
      this.#dropped = 0;
    }
    this.#rest = block.slice(length);
    if (this.#rest.length > PIECE_LENGTH) {
      if (clue >= 0) this.#match(this.#rest);
      this.#dropped += this.#rest.length - LIMITS.queryLength;
      this.#rest = this.#rest.slice(-LIMITS.queryLength);
    }
  }

  /** Whether this line is near enough to the last match to be shown with it. */
  #lacksContext(): boolean {
    return this.#line - (this.matches.at(-1)?.line ?? Number.NEGATIVE_INFINITY) <= this.options.context;
  }

  #addAsContext(line: string): void {
    const { context } = this.options;
    const shown = line.length > LIMITS.searchLineLength ? windowAround(line, 0) : line;
    for (const match of this.#lacksContext() ? this.matches.slice(-context - 1) : []) {
      if (match.line < this.#line && this.#line - match.line <= context) match.after?.push(copyOf(shown));
    }
    if (this.#before.push(shown) > context) this.#before.shift();
  }

  #match(line: string): void {
    const index = this.#isFull || this.matches.at(-1)?.line === this.#line ? -1 : this.query.find(line);
    if (index < 0) return;
    const column = this.#dropped + index + 1;
    const context = this.options.context > 0 ? { before: this.#before.map(copyOf), after: [] } : {};
    this.matches.push({ path: this.path, line: this.#line, column, text: windowAround(line, index), ...context });
  }
}

function isGarbled(text: string, bytes: Uint8Array): boolean {
  return text.includes("\ufffd") && !spellsReplacement(bytes);
}

function resultOf({ matches, query }: LineScanner, garbled: boolean): FileResult {
  return { matches, reason: garbled && (!query.isAscii || matches.length > 0) ? "encoding" : undefined };
}

/** Searches a file that comes in pieces. */
export async function searchFile(
  path: string,
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  query: Query,
  options: Wanted,
): Promise<FileResult> {
  const scanner = new LineScanner(path, query, options);
  let decoder: TextDecoder | undefined;
  let garbled = false;
  for await (const chunk of chunks) {
    if (!decoder && looksBinary(chunk)) return { matches: [], reason: "binary" };
    decoder ??= new TextDecoder(markedUtf16(chunk) ?? "utf-8");
    const text = decoder.decode(chunk, { stream: true });
    garbled ||= isGarbled(text, chunk);
    scanner.push(text, false);
    if (scanner.done) break;
  }
  scanner.push(decoder?.decode() ?? "", true);
  return resultOf(scanner, garbled);
}

/** Searches a file that is all in memory. Setting up a decoder would take longer than searching a small one. */
export function searchBytes(path: string, bytes: Uint8Array, query: Query, options: Wanted): FileResult {
  if (looksBinary(bytes)) return { matches: [], reason: "binary" };
  const utf16 = markedUtf16(bytes);
  const text = utf16 ? new TextDecoder(utf16).decode(bytes) : decodeUtf8(bytes).replace(/^\ufeff/, "");
  const scanner = new LineScanner(path, query, options);
  scanner.push(text, true);
  return resultOf(scanner, isGarbled(text, bytes));
}

/** Whether U+FFFD is really in the bytes, rather than put there by the decoder. */
function spellsReplacement(bytes: Uint8Array): boolean {
  for (let i = bytes.indexOf(0xef); i >= 0; i = bytes.indexOf(0xef, i + 1)) {
    if (bytes[i + 1] === 0xbf && bytes[i + 2] === 0xbd) return true;
  }
  return false;
}
