import { z } from "zod";
import { SNIFF_BYTES, sniff } from "../../formats/sniff.ts";
import { collectSplices, type Splice, type TextFile } from "../../formats/text/text-file.ts";
import { readVersioned, type Versioned } from "../../formats/update-file.ts";
import { concatBytes } from "../../fs/bytes.ts";
import { invalid } from "../../fs/errors.ts";
import { excerptOf } from "../excerpt.ts";
import { existing } from "../look-alike.ts";
import { guessNote, openForEdit, save } from "../text-changes.ts";
import { defineTool, plural, sentences, text, whole } from "../tool.ts";
import { encoding } from "./edit.ts";
import { decodeBytes } from "./write.ts";

/** Where the text goes on `count` lines after the one that starts at `from`; nothing if it has fewer. */
function linesOn(text: string, from: number, count: number): number | undefined {
  let at = from;
  for (let left = count; left > 0; left--) {
    if (at === text.length) return undefined;
    at = text.indexOf("\n", at) + 1 || text.length;
  }
  return at;
}

function byLine(file: TextFile, line: number, count: number, content: string): Splice {
  const start = line > 0 ? linesOn(file.text, 0, line - 1) : undefined;
  const end = start === undefined ? undefined : linesOn(file.text, start, count);
  if (start === undefined || end === undefined) {
    const lines = file.text === "" ? 0 : file.lineAt(file.text.length - 1);
    const hint = "Lines count from 1. Read the file for their numbers.";
    throw invalid(`the file has ${plural(lines, "line")}`, file.path, hint);
  }
  const isOpen = (at: number) => at > 0 && file.text[at - 1] !== "\n";
  // A last line that has no ending gets one if something follows it, and the file still ends without one.
  const ended = content === "" || content.endsWith("\n") || isOpen(end) ? content : `${content}\n`;
  return { start, end, text: file.withLineEndings(content !== "" && isOpen(start) ? `\n${ended}` : ended, start) };
}

function byEnding(file: TextFile, ending: "lf" | "crlf"): Splice[] {
  // Beside line feeds, a lone CR is content, such as a progress bar's.
  const others = !file.text.includes("\n") ? /\r/g : ending === "lf" ? /\r\n/g : /(?<!\r)\n/g;
  const text = ending === "lf" ? "\n" : "\r\n";
  return collectSplices(file, file.text.matchAll(others), ({ index, 0: found }) => ({
    start: index,
    end: index + found.length,
    text,
  }));
}

function byByte({ info, bytes }: Versioned, byte: number, count: number, hex: string): Uint8Array {
  if (byte + count > bytes.length) {
    throw invalid(`the file has ${plural(bytes.length, "byte")}`, info.path, "Use a smaller byte or count.");
  }
  return concatBytes([bytes.subarray(0, byte), decodeBytes(hex, "hex"), bytes.subarray(byte + count)]);
}

const notOne = () =>
  invalid(
    "give exactly one of line, byte and lineEndings",
    "",
    "Call again with one of them, and null for the others.",
  );

interface Position {
  line?: number | undefined;
  byte?: number | undefined;
}

/** Some models fill every argument, with 0 or the first choice for those that they do not mean. */
function positionOf({
  line,
  byte,
  count,
  content,
  lineEndings,
}: Position & { count: number; content: string; lineEndings: string | undefined }): Position {
  if (line === undefined && byte === undefined && (!lineEndings || content !== "")) throw notOne();
  if (lineEndings && ((count === 0 && content === "") || (line === undefined && byte === undefined))) return {};
  if (count === 0 && content === "") {
    throw invalid("there is nothing to insert or remove", "", 'Give content, count or both. A blank line is "\\n".');
  }
  if (byte === undefined) return { line };
  const isHex = /^\s*([\da-f]{2}\s*)+$/i.test(content);
  if (line && byte === 0 && !(line === 1 && isHex)) return { line };
  // With zeros for both, only hex says that bytes are meant.
  const isByte = line === undefined ? !lineEndings : line === 0 && (byte > 0 || isHex);
  if (isByte) return { byte };
  throw notOne();
}

export const patch = defineTool(
  "changes",
  "Change a file by position. Give one of: line (insert content before it, replacing count lines), byte (the same, with content in hex), or lineEndings (convert them all).",
  {
    path: text,
    line: whole.describe("From 1"),
    byte: whole.describe("From 0"),
    count: whole.describe("Lines or bytes to replace; 0 inserts"),
    content: text.optional(),
    lineEndings: z.enum(["lf", "crlf"]).optional(),
    encoding,
  },
  async (context, { count = 0, content = "", lineEndings, encoding, ...input }) => {
    const { line, byte } = positionOf({ ...input, count, content, lineEndings });
    const { path } = await existing(context.fs, input.path);
    if (byte !== undefined) {
      const old = await readVersioned(context.fs, path);
      // In a text file, zeros for both may as well mean the first line, and text such as 2024 is hex too.
      const hasZeros = input.line === 0 && byte === 0;
      if (hasZeros && (await sniff(old.bytes.subarray(0, SNIFF_BYTES), old.info.name)).isText) throw notOne();
      await context.memory.assertCurrent(old.info, context.issued);
      await save(context, old, byByte(old, byte, count, content));
      return { data: { path }, message: `Changed ${path}.` };
    }
    const [old, file] = await openForEdit(context.fs, path, encoding);
    const conversion = lineEndings ? byEnding(file, lineEndings) : [];
    if (line === undefined) {
      await save(context, old, await file.splice(conversion));
      return { data: { path }, message: sentences(`Changed ${path}.`, guessNote(file)) };
    }
    // Endings that the file already has ask for nothing.
    if (conversion.length > 0) throw notOne();
    // Positions mean nothing in a file that has changed since.
    await context.memory.assertCurrent(old.info, context.issued);
    const splices = [byLine(file, line, count, content)];
    await save(context, old, await file.splice(splices));
    const excerpt = excerptOf(file.text, splices, context.maxBytes);
    return { data: { path, excerpt }, message: sentences(`Changed ${path}.`, guessNote(file)) };
  },
);
