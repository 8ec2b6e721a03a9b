import { documentKind } from "../../formats/documents/kind.ts";
import { isNotebook } from "../../formats/documents/notebook.ts";
import { SNIFF_BYTES, sniff } from "../../formats/sniff.ts";
import type { FileInfo } from "../../fs/types.ts";
import { attachmentLimit } from "../attachments.ts";
import { existing } from "../look-alike.ts";
import { readBinary } from "../reading/binary.ts";
import { bytesOf } from "../reading/bytes.ts";
import { readDocument } from "../reading/document.ts";
import type { Window } from "../reading/lines.ts";
import { readNotebook, readText } from "../reading/text.ts";
import { type Context, defineTool, type Outcome, text, whole } from "../tool.ts";

export { loneCrNote } from "../reading/text.ts";

async function readFile(context: Context, file: FileInfo, window: Window): Promise<Outcome> {
  const start = await bytesOf(context.fs, file.path, 0, SNIFF_BYTES);
  const sniffed = await sniff(start, file.name);
  const { mimeType, isText } = sniffed;
  if (isText) return (isNotebook(file.name) ? readNotebook : readText)(context, file, start, window);
  // A model that fills in every argument names UTF-8 for an image too. Any other encoding is meant.
  const isMeant = !!window.encoding && !/^utf-?8$/i.test(window.encoding);
  if (isMeant) return readText(context, file, start, window);
  if (await documentKind(context.fs, file, start, sniffed)) return readDocument(context, file, mimeType, window);
  if (window.encoding && attachmentLimit(mimeType) === 0) return readText(context, file, start, window);
  return readBinary(context, file, mimeType, window);
}

export const read = defineTool(
  "reads",
  "Read a file. Text in any encoding comes as lines, images and documents as such, other binaries as a hex dump (offset and limit then count bytes).",
  {
    path: text,
    offset: whole.describe("First line, from 1"),
    limit: whole.describe("Number of lines"),
    column: whole.describe("To continue a very long line"),
    encoding: text.optional().describe("Only if the detected one is wrong"),
  },
  async (context, { path, ...window }) => {
    const file = await existing(context.fs, path);
    const outcome = await readFile(context, file, window);
    await context.memory.saw(file.path, file.version);
    return outcome;
  },
);
