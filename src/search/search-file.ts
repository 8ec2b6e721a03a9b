import { looksBinary, markedUtf16 } from "../fs/bytes.ts";
import { LIMITS, MiB } from "../fs/limits.ts";
import type { SearchMatch, SkippedFile } from "../fs/types.ts";
import type { Query } from "./query.ts";

/** A longer line is searched in pieces, each overlapping the last by the longest query. */
const PIECE_LENGTH = MiB;

function windowAround(line: string, index: number): string {
  const width = LIMITS.searchLineLength;
  if (line.length <= width) return line;
  const start = Math.max(0, Math.min(index - width / 4, line.length - width));
  const whole = line.slice(start, start + width).replace(/^[\udc00-\udfff]|[\ud800-\udbff]$/g, "");
  // Joining copies, so the result does not keep the whole line alive.
  return [start > 0 ? "…" : "", ...whole, start + width < line.length ? "…" : ""].join("");
}

/** Finds matches in text that arrives in pieces, holding one piece and the context at a time. */
class LineScanner {
  readonly matches: SearchMatch[] = [];
  #rest = "";
  #line = 1;
  #dropped = 0;
  #before: string[] = [];

  constructor(
    readonly path: string,
    readonly query: Query,
    readonly context: number,
    readonly wanted: number,
  ) {}

  get done(): boolean {
    return this.matches.length >= this.wanted;
  }

  push(text: string, last: boolean): void {
    const block = this.#rest + text;
    const mayMatch = this.query.mayMatch(block);
    const lines = block.split("\n");
    this.#rest = lines.pop() ?? "";
    if (last && this.#rest !== "") lines.push(this.#rest);
    for (const line of lines) {
      if (this.done) return;
      if (mayMatch || this.context > 0) this.#scan(line.endsWith("\r") ? line.slice(0, -1) : line);
      this.#line++;
      this.#dropped = 0;
    }
    if (!last && this.#rest.length > PIECE_LENGTH) {
      this.#match(this.#rest);
      this.#dropped += this.#rest.length - LIMITS.queryLength;
      this.#rest = this.#rest.slice(-LIMITS.queryLength);
    }
  }

  #scan(line: string): void {
    this.#match(line);
    if (this.context === 0) return;
    const shown = windowAround(line, 0);
    for (const match of this.matches.slice(-this.context - 1)) {
      if (match.line < this.#line && this.#line - match.line <= this.context) match.after?.push(shown);
    }
    this.#before = [...this.#before, shown].slice(-this.context);
  }

  #match(line: string): void {
    const index = this.matches.at(-1)?.line === this.#line ? -1 : this.query.find(line);
    if (index < 0) return;
    const column = this.#dropped + index + 1;
    const context = this.context > 0 ? { before: this.#before, after: [] } : {};
    this.matches.push({ path: this.path, line: this.#line, column, text: windowAround(line, index), ...context });
  }
}

/** Up to `wanted` matches in one file, and why the answer may be incomplete. */
export async function searchFile(
  path: string,
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  query: Query,
  { context, wanted }: { context: number; wanted: number },
): Promise<{ matches: SearchMatch[]; reason?: SkippedFile["reason"] }> {
  const scanner = new LineScanner(path, query, context, wanted);
  let decoder: TextDecoder | undefined;
  let garbled = false;
  for await (const chunk of chunks) {
    if (!decoder && looksBinary(chunk)) return { matches: [], reason: "binary" };
    decoder ??= new TextDecoder(markedUtf16(chunk) ?? "utf-8");
    const text = decoder.decode(chunk, { stream: true });
    garbled ||= text.includes("\ufffd") && !spellsReplacement(chunk);
    scanner.push(text, false);
    if (scanner.done) break;
  }
  scanner.push(decoder?.decode() ?? "", true);
  const doubtful = garbled && (!query.isAscii || scanner.matches.length > 0);
  return { matches: scanner.matches, reason: doubtful ? "encoding" : undefined };
}

/** Whether U+FFFD is really in the bytes, rather than put there by the decoder. */
function spellsReplacement(bytes: Uint8Array): boolean {
  for (let i = bytes.indexOf(0xef); i >= 0; i = bytes.indexOf(0xef, i + 1)) {
    if (bytes[i + 1] === 0xbf && bytes[i + 2] === 0xbd) return true;
  }
  return false;
}
