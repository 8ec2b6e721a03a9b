import { z } from "zod";
import { collectSplices, type Splice, TextFile } from "../../formats/text/text-file.ts";
import { readVersioned, type Versioned } from "../../formats/update-file.ts";
import { concatBytes } from "../../fs/bytes.ts";
import { invalid } from "../../fs/errors.ts";
import { existing } from "../look-alike.ts";
import { defineTool, plural, text, whole } from "../tool.ts";
import { encoding, save } from "./edit.ts";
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
  async (context, { line, byte, count = 0, content = "", lineEndings, encoding, ...input }) => {
    if ([line, byte, lineEndings].filter((given) => given !== undefined).length !== 1) {
      throw invalid("give exactly one of line, byte and lineEndings", "", "Call again with one of them.");
    }
    if (!lineEndings && count === 0 && content === "") {
      throw invalid("there is nothing to insert or remove", "", 'Give content, count or both. A blank line is "\\n".');
    }
    const old = await readVersioned(context.fs, (await existing(context.fs, input.path)).path);
    const { path } = old.info;
    // Positions mean nothing in a file that has changed since.
    if (!lineEndings) await context.memory.assertCurrent(old.info, context.issued);
    if (byte !== undefined) await save(context, old, byByte(old, byte, count, content));
    else {
      const file = new TextFile(path, old.bytes, encoding);
      const splices = lineEndings ? byEnding(file, lineEndings) : [byLine(file, line ?? 0, count, content)];
      await save(context, old, await file.splice(splices));
    }
    return { data: { path }, message: `Changed ${path}.` };
  },
);
