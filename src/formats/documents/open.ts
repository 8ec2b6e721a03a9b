import { WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { normalizePath } from "../../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { SNIFF_BYTES, sniff } from "../sniff.ts";
import { Budget } from "./budget.ts";
import { damaged, documentKind, NOT_A_DOCUMENT, unsupported } from "./kind.ts";
import { isNotebook, notebookCells } from "./notebook.ts";
import { openOffice } from "./office/open.ts";
import { pdfText } from "./pdf/text.ts";
import type { DocumentFormat, OpenedDocument } from "./types.ts";

export interface ExtractedText {
  /** Like Markdown: headings, lists and tables, with a heading for each sheet, slide or page. */
  text: string;
  format: DocumentFormat;
  /** What the text leaves out or may get wrong, as sentences. */
  warnings: string[];
}

/** Counts the text, and leaves out the blank lines at its end. */
async function* finished(chunks: AsyncIterable<string> | string[], budget: Budget): AsyncGenerator<string> {
  let blank = "";
  for await (const chunk of chunks) {
    budget.spend("text", chunk.length);
    if (chunk === "") continue;
    const endsBlank = chunk === "\n" || chunk.endsWith("\n\n");
    const text = endsBlank ? chunk.slice(0, -1) : chunk;
    if (text !== "") yield blank + text;
    blank = endsBlank ? "\n" : "";
  }
}

async function openParser(
  fs: WorkspaceFs,
  file: FileInfo,
  start: Uint8Array,
  budget: Budget,
  warnings: Set<string>,
): Promise<{ format: DocumentFormat; chunks: AsyncIterable<string> | string[] }> {
  const sniffed = await sniff(start, file.name);
  if (sniffed.isText && isNotebook(file.name)) return { format: "notebook", chunks: await notebookCells(fs, file) };
  const kind = await documentKind(fs, file, start, sniffed);
  if (kind === "pdf") return { format: kind, chunks: pdfText(fs, file, budget, warnings) };
  // Only its directory, which is at the end, tells whether a zip file is a document.
  if (kind || sniffed.mimeType === "application/zip") return openOffice(fs, file, budget, warnings);
  const reason = `it is ${sniffed.isText ? "text" : sniffed.mimeType}, ${NOT_A_DOCUMENT}`;
  throw unsupported(file.path, reason, "Read it as an ordinary file.");
}

/**
 * Opens a Word, Excel, PowerPoint or PDF file, to stream its text. A fault that lies further into the file is thrown
 * when the reading gets there.
 */
export async function openDocument(fs: WorkspaceFs, path: string): Promise<OpenedDocument> {
  const file = await fs.stat(path);
  const start = await fs.readFileBytes(path, { length: SNIFF_BYTES });
  if (!file || !start) throw new WorkspaceError("ENOENT", normalizePath(path));
  if (file.size === 0) throw damaged(file.path, "the file is empty");
  const [budget, warnings] = [new Budget(file.path), new Set<string>()];
  const { format, chunks } = await openParser(fs, file, start, budget, warnings);
  return {
    format,
    chunks: finished(chunks, budget),
    get warnings() {
      return [...warnings];
    },
    get workDone() {
      return Math.min(1, budget.used);
    },
  };
}

/**
 * The whole text of a Word, Excel, PowerPoint or PDF file. It fails with `ENOTSUP` if the file is scanned, encrypted or
 * in a pre-2007 format, with `EINVAL` if it is damaged, and with `EFBIG` past a limit.
 *
 * @example
 * const { text } = await extractText(workspace, "/uploads/report.docx");
 */
export async function extractText(fs: WorkspaceFs, path: string): Promise<ExtractedText> {
  const document = await openDocument(fs, path);
  let text = "";
  for await (const chunk of document.chunks) {
    // The copy is one flat string, where the chunk may be slices of much more XML.
    text += structuredClone(chunk);
    if (text.length <= LIMITS.documentTextLength) continue;
    const hint = "Stream it with openDocument, or page through it with the read tool.";
    throw tooLarge(normalizePath(path), "its text", LIMITS.documentTextLength, "characters", hint);
  }
  return { text, format: document.format, warnings: [...document.warnings] };
}
