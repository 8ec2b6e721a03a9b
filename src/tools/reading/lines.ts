import { invalid } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { fitBytes } from "../../run/output.ts";
import { type Outcome, sentences } from "../tool.ts";

/** The part of a file that the model asks for. */
export interface Window {
  offset?: number;
  limit?: number;
  column?: number;
  encoding?: string;
}

/** The lines from `offset`, and where to go on if there is more. Only a line too long for the output alone is cut. */
async function cut(
  pieces: AsyncIterable<string> | string[],
  { offset, limit, column }: Required<Omit<Window, "encoding">>,
  maxBytes: number,
) {
  let [content, line, at, room, wholeLines] = ["", 1, 1, maxBytes, 0];
  for await (const piece of pieces) {
    for (const [part] of piece.matchAll(/[^\n]*\n|[^\n]+/g)) {
      if (line >= offset + limit) return { content, next: { offset: line } };
      const wanted = line < offset ? "" : part.slice(line === offset ? Math.max(0, column - at) : 0);
      const kept = wanted === "" ? { text: "", bytes: 0 } : fitBytes(wanted, room);
      if (kept.text.length < wanted.length) {
        if (line > offset) return { content: content.slice(0, wholeLines), next: { offset: line } };
        return {
          content: content + kept.text,
          next: { offset: line, column: column + content.length + kept.text.length },
        };
      }
      [content, room, at] = [content + kept.text, room - kept.bytes, at + part.length];
      if (part.endsWith("\n")) [line, at, wholeLines] = [line + 1, 1, content.length];
    }
  }
  return { content, totalLines: at > 1 ? line : line - 1 };
}

/** One window on text that may be too long to hold. `pieces` is read no further than the window's end. */
export async function readLines(
  path: string,
  pieces: AsyncIterable<string> | string[],
  window: Window,
  maxBytes: number,
  whenEmpty: string,
): Promise<Outcome & { data: { content: string; startLine: number; truncated: boolean } }> {
  const [offset, limit, column] = [window.offset || 1, window.limit || LIMITS.toolLines, window.column || 1];
  const { content, next, totalLines } = await cut(pieces, { offset, limit, column }, maxBytes);
  if (totalLines !== undefined && offset > Math.max(1, totalLines)) {
    throw invalid(`offset ${offset} is past the last line, ${totalLines}`, path, "Use a smaller offset.");
  }
  if (content === "" && totalLines) {
    throw invalid(`column ${column} is past the end of line ${offset}`, path, "Leave out column.");
  }
  return {
    data: { path, content: content.toWellFormed(), startLine: offset, totalLines, truncated: !!next, next },
    message: sentences(
      totalLines === 0 ? whenEmpty : `From line ${offset}${next ? "" : " to the end"}.`,
      next && `Cut short: continue with ${JSON.stringify(next)}.`,
    ),
  };
}
