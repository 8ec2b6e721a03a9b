import { Buffer } from "node:buffer";
import { SNIFF_BYTES, sniff } from "../../formats/sniff.ts";
import { detectEncoding } from "../../formats/text/detect-encoding.ts";
import { TextFile } from "../../formats/text/text-file.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, MiB } from "../../fs/limits.ts";
import { chunksOf } from "../../fs/streams.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { fitBytes } from "../../run/output.ts";
import { existing } from "../look-alike.ts";
import { type Context, defineTool, type Outcome, sentences, text, whole } from "../tool.ts";

/** A larger file is streamed, and its encoding judged by its start. */
const WHOLE_BYTES = 8 * MiB;
const DUMP_BYTES = 256;
const DUMP_BYTES_AT_MOST = 4096;

interface Window {
  offset?: number;
  limit?: number;
  column?: number;
  encoding?: string;
}

/** Only a line feed ends a line for the tools, which a model must be told when a file has none. */
export function loneCrNote(text: string): string | false {
  const hasOnlyCr = /\r./s.test(text) && !text.includes("\n");
  return hasOnlyCr && "Its lines end in a lone CR, so they count as one; patch with lineEndings converts them.";
}

async function bytesOf(fs: WorkspaceFs, path: string, offset = 0, length?: number): Promise<Uint8Array> {
  return (await fs.readFileBytes(path, { offset, length })) ?? Promise.reject(new WorkspaceError("ENOENT", path));
}

async function openText(fs: WorkspaceFs, { path, size }: FileInfo, start: Uint8Array, named: string | undefined) {
  if (size <= WHOLE_BYTES) {
    const { text, encoding, isGuess } = new TextFile(path, await bytesOf(fs, path), named);
    return { pieces: [text], encoding, isGuess };
  }
  const { encoding, isGuess } = named
    ? new TextFile(path, start, named)
    : (detectEncoding(start, false) ?? new TextFile(path, start));
  async function* pieces() {
    const decoder = new TextDecoder(encoding);
    for await (const chunk of chunksOf((await fs.readFileStream(path)) ?? ""))
      yield decoder.decode(chunk, { stream: true });
    yield decoder.decode();
  }
  return { pieces: pieces(), encoding, isGuess };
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
      const kept = fitBytes(wanted, room);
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

async function readText(
  { fs, maxBytes }: Context,
  file: FileInfo,
  start: Uint8Array,
  window: Window,
): Promise<Outcome> {
  const { pieces, encoding, isGuess } = await openText(fs, file, start, window.encoding);
  const [offset, limit, column] = [window.offset || 1, window.limit || LIMITS.toolLines, window.column || 1];
  const { content, next, totalLines } = await cut(pieces, { offset, limit, column }, maxBytes);
  if (totalLines !== undefined && offset > Math.max(1, totalLines)) {
    throw invalid(`offset ${offset} is past the last line, ${totalLines}`, file.path, "Use a smaller offset.");
  }
  if (content === "" && totalLines) {
    throw invalid(`column ${column} is past the end of line ${offset}`, file.path, "Leave out column.");
  }
  const message = sentences(
    totalLines === 0 ? "The file is empty." : `From line ${offset}${next ? "" : " to the end"}.`,
    next && `Cut short: continue with ${JSON.stringify(next)}.`,
    offset === 1 && loneCrNote(content),
    encoding !== "utf-8" && `The file ${isGuess ? "seems to be" : "is"} in ${encoding}, which edits keep.`,
    content.includes("\ufffd") && `Bytes that are not valid ${encoding} are shown as \ufffd.`,
    isGuess && "If the text looks wrong, pass encoding.",
  );
  const data = {
    path: file.path,
    content: content.toWellFormed(),
    encoding,
    startLine: offset,
    totalLines,
    truncated: !!next,
    next,
  };
  return { data, message };
}

function hexDump(bytes: Uint8Array, offset: number): string {
  const rows: string[] = [];
  for (let at = 0; at < bytes.length; at += 16) {
    const row = Buffer.from(bytes.subarray(at, at + 16));
    const hex = row.toString("hex").replace(/../g, "$& ").padEnd(48);
    rows.push(
      `${(offset + at).toString(16).padStart(8, "0")}  ${hex} ${row.toString("latin1").replace(/[^ -~]/g, ".")}`,
    );
  }
  return rows.join("\n");
}

/** The largest file of this type that a model is shown as such; 0 for a type that models cannot see. */
function mediaLimitOf(mimeType: string): number {
  if (mimeType === "application/pdf") return LIMITS.toolPdfBytes;
  return /^image\/(png|jpeg|gif|webp)$/.test(mimeType) ? LIMITS.toolMediaBytes : 0;
}

async function readBinary(
  { fs, maxBytes }: Context,
  { path, size }: FileInfo,
  mimeType: string,
  window: Window,
): Promise<Outcome> {
  const most = mediaLimitOf(mimeType);
  const message = `${mimeType}, ${size} bytes.`;
  if (size <= most && window.offset === undefined) {
    return { data: { path, mimeType, size, base64: Buffer.from(await bytesOf(fs, path)).toString("base64") }, message };
  }
  const offset = window.offset ?? 0;
  // A byte takes about five in the dump.
  const length = Math.min(window.limit || DUMP_BYTES, DUMP_BYTES_AT_MOST, Math.ceil(maxBytes / 5));
  const bytes = await bytesOf(fs, path, offset, length);
  const next = offset + bytes.length < size ? { offset: offset + bytes.length } : undefined;
  return {
    data: { path, mimeType, size, content: hexDump(bytes, offset), truncated: !!next, next },
    message: sentences(
      message,
      most > 0 && (size > most ? `Too large to show: the limit is ${most} bytes.` : "To see it, leave out offset."),
      mimeType === "application/octet-stream" && "If it is text, pass encoding.",
      next && `Cut short: continue with ${JSON.stringify(next)}.`,
    ),
  };
}

export const read = defineTool(
  "reads",
  "Read a file. Text in any encoding comes as lines, images and PDFs as such, other binaries as a hex dump (offset and limit then count bytes).",
  {
    path: text,
    offset: whole.describe("First line, from 1"),
    limit: whole.describe("Number of lines"),
    column: whole.describe("To continue a very long line"),
    encoding: text.optional().describe("Only if the detected one is wrong"),
  },
  async (context, { path, ...window }) => {
    const file = await existing(context.fs, path);
    const start = await bytesOf(context.fs, file.path, 0, SNIFF_BYTES);
    const { mimeType, isText } = await sniff(start, file.name);
    const outcome = await (isText || window.encoding
      ? readText(context, file, start, window)
      : readBinary(context, file, mimeType, window));
    await context.memory.saw(file.path, file.version);
    return outcome;
  },
);
