import { z } from "zod";
import { replacements } from "../../formats/replace.ts";
import { type Splice, TextFile } from "../../formats/text-file.ts";
import { tolerantReplacements } from "../../formats/tolerant-match.ts";
import { readVersioned, replacing, retryingStale, type Versioned } from "../../formats/update-file.ts";
import { concatBytes } from "../../fs/bytes.ts";
import { invalid } from "../../fs/errors.ts";
import { existing } from "../look-alike.ts";
import { type Context, defineTool, flag, plural, text, whole } from "../tool.ts";
import { decodeBytes } from "./write.ts";

const LINES_NAMED = 20;

const encoding = text.optional().describe("Only if read needed it");

async function save({ fs, memory }: Context, old: Versioned, bytes: Uint8Array): Promise<void> {
  const { versions } = await fs.batch([replacing(old, bytes)]);
  await memory.wrote(old.info.path, old.info, versions[old.info.path]);
}

function linesOf(file: TextFile, splices: Splice[]): number[] {
  return splices.slice(0, LINES_NAMED).map(({ start }) => file.text.slice(0, start).split("\n").length);
}

function notFound(file: TextFile, oldText: string) {
  const first = oldText.trim().split("\n", 1)[0]?.trim() ?? "";
  const line = first ? file.text.split("\n").findIndex((each) => each.includes(first)) + 1 : 0;
  const near = line > 0 ? `Its first line is at line ${line}, but what follows differs. ` : "";
  return invalid("oldText was not found", file.path, `${near}Read the file and copy the text exactly.`);
}

export const edit = defineTool(
  "changes",
  "Replace text in a file; all else stays byte for byte. oldText must match once, unless replaceAll. If no exact match exists, whitespace may differ.",
  { path: text, oldText: text, newText: text, replaceAll: flag, encoding },
  async (context, { oldText, newText, replaceAll, encoding, ...input }) => {
    const { path } = await existing(context.fs, input.path);
    if (oldText === "") throw invalid("oldText is empty", path, "To add text, use patch, or write with append.");
    return retryingStale(async () => {
      const old = await readVersioned(context.fs, path);
      const file = new TextFile(path, old.bytes, encoding);
      const exact = await replacements(file, oldText, newText);
      const splices = exact.length > 0 ? exact : tolerantReplacements(file, oldText, newText);
      const lines = linesOf(file, splices);
      if (splices.length === 0) throw notFound(file, oldText);
      if (splices.length > 1 && !replaceAll) {
        const reason = `oldText matches ${splices.length} times, at lines ${lines.join(", ")}${splices.length > LINES_NAMED ? "…" : ""}`;
        throw Object.assign(invalid(reason, path, "Include more of the surrounding text, or pass replaceAll."), {
          details: { lines },
        });
      }
      await save(context, old, await file.splice(splices));
      const how = exact.length > 0 ? "" : ", ignoring whitespace";
      return {
        data: { path, replacements: splices.length, lines },
        message: `Replaced ${plural(splices.length, "match")} in ${path}${how}.`,
      };
    });
  },
);

function byLine(file: TextFile, line: number, count: number, content: string): Splice {
  const starts = [0, ...[...file.text.matchAll(/\n|[^\n]$/g)].map(({ index }) => index + 1)];
  const [start, end] = [starts[line - 1], starts[line - 1 + count]];
  if (start === undefined || end === undefined) {
    throw invalid(
      `the file has ${plural(starts.length - 1, "line")}`,
      file.path,
      "Lines count from 1. Read the file for their numbers.",
    );
  }
  const isOpen = (at: number) => at > 0 && file.text[at - 1] !== "\n";
  // A last line that has no ending gets one if something follows it, and the file still ends without one.
  const ended = content === "" || content.endsWith("\n") || isOpen(end) ? content : `${content}\n`;
  return { start, end, text: file.withLineEndings(content !== "" && isOpen(start) ? `\n${ended}` : ended, start) };
}

function byEnding(file: TextFile, ending: string): Splice[] {
  const others = [...file.text.matchAll(/\r\n|\r|\n/g)].filter(([found]) => found !== ending);
  return others.map(({ index, 0: found }) => ({ start: index, end: index + found.length, text: ending }));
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
    const old = await readVersioned(context.fs, (await existing(context.fs, input.path)).path);
    const { path, size } = old.info;
    // Positions mean nothing in a file that has changed since.
    if (!lineEndings) await context.memory.assertCurrent(old.info, context.issued);
    if (byte !== undefined) {
      if (byte + count > size)
        throw invalid(`the file has ${plural(size, "byte")}`, path, "Use a smaller byte or count.");
      await save(
        context,
        old,
        concatBytes([old.bytes.subarray(0, byte), decodeBytes(content, "hex"), old.bytes.subarray(byte + count)]),
      );
    } else {
      const file = new TextFile(path, old.bytes, encoding);
      const splices = lineEndings
        ? byEnding(file, lineEndings === "lf" ? "\n" : "\r\n")
        : [byLine(file, line ?? 0, count, content)];
      await save(context, old, await file.splice(splices));
    }
    return { data: { path }, message: `Changed ${path}.` };
  },
);
