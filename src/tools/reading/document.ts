import { HAS_NO_TEXT } from "../../formats/documents/kind.ts";
import type { DocumentFormat, Documents } from "../../formats/documents/types.ts";
import { hasCode } from "../../fs/errors.ts";
import type { FileInfo } from "../../fs/types.ts";
import { type Context, type Outcome, sentences } from "../tool.ts";
import { isFromStart, readBinary } from "./binary.ts";
import { readLines, type Window } from "./lines.ts";

export const GET_DOCUMENTS =
  'To get the text of Word, Excel, PowerPoint and PDF files, the developer must pass the module "durable-workspace/documents" to these tools as the option documents.';

const FORMATS: Record<DocumentFormat, [name: string, section?: string]> = {
  word: ["a Word document"],
  excel: ["an Excel workbook", "sheet"],
  powerpoint: ["a PowerPoint presentation", "slide"],
  pdf: ["a PDF", "page"],
  notebook: ["a notebook", "cell"],
};

async function readParsed(documents: Documents, { fs, maxBytes }: Context, path: string, window: Window) {
  const document = await documents.openDocument(fs, path);
  const { data, message } = await readLines(path, document.chunks, window, maxBytes, "It has no text.");
  const [name, section] = FORMATS[document.format];
  return {
    data: { ...data, format: document.format },
    message: sentences(
      message,
      `This is the text of ${name}, which cannot be edited as text.`,
      data.truncated && section && `To find the line where each ${section} starts, grep this file for "^## ".`,
      ...document.warnings,
    ),
  };
}

/** A Word, Excel, PowerPoint or PDF file. */
export async function readDocument(
  context: Context,
  file: FileInfo,
  mimeType: string,
  window: Window,
): Promise<Outcome> {
  const isPdf = mimeType === "application/pdf";
  if (!context.documents) {
    const { path, size } = file;
    const { data, message } =
      isPdf || !isFromStart(window)
        ? await readBinary(context, file, mimeType, window)
        : {
            data: { path, mimeType, size, content: "", truncated: false },
            message: `An Office document, ${size} bytes.`,
          };
    return { data, message: sentences(message, !("base64" in data) && GET_DOCUMENTS) };
  }
  try {
    return await readParsed(context.documents, context, file.path, window);
  } catch (error) {
    // A model can read a scan for itself.
    if (!isPdf || !hasCode(error, "ENOTSUP") || !error.reason.startsWith(HAS_NO_TEXT)) throw error;
    const { data, message } = await readBinary(context, file, mimeType, {});
    if (!("base64" in data)) throw error;
    return { data, message: sentences(message, `It is attached, because ${error.reason}.`) };
  }
}
