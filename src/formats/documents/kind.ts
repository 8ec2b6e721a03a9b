import { Buffer } from "node:buffer";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { KiB } from "../../fs/limits.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import type { Sniffed } from "../sniff.ts";

// The tools use this file without the parsers, to say what a file is.

const OFFICE_EXTENSIONS = "docx docm dotx dotm xlsx xlsm xltx xltm xlsb pptx pptm ppsx ppsm potx potm".split(" ");
const OLD_EXTENSIONS = "doc dot xls xlt ppt pps pot".split(" ");
const OPEN_DOCUMENT_EXTENSIONS = ["odt", "ods", "odp"];
export const DOCUMENT_EXTENSIONS = [...OFFICE_EXTENSIONS, ...OLD_EXTENSIONS, ...OPEN_DOCUMENT_EXTENSIONS, "pdf"];

/** The stream that each program before 2007 writes, and the format to ask for instead. */
const OLD_FORMATS = [
  { program: "Word", streams: ["WordDocument"], extension: /^do/, instead: ".docx" },
  { program: "Excel", streams: ["Workbook", "Book"], extension: /^xl/, instead: ".xlsx" },
  { program: "PowerPoint", streams: ["PowerPoint Document"], extension: /^p/, instead: ".pptx" },
];

/** The tools act on these two reasons, so they must be able to tell them from the others. */
export const NOT_A_DOCUMENT = "not a Word, Excel, PowerPoint or PDF document";
export const HAS_NO_TEXT = "the PDF has no text";

export const extensionOf = (name: string): string => /\.([^.]+)$/.exec(name)?.[1]?.toLowerCase() ?? "";

export function unsupported(path: string, reason: string, hint: string): WorkspaceError {
  return new WorkspaceError("ENOTSUP", path, { reason, hint });
}

export function damaged(path: string, detail: string): WorkspaceError {
  return invalid(`the document is damaged (${detail})`, path, "Get a new copy of the file.");
}

export function encrypted(path: string): WorkspaceError {
  return unsupported(path, "the document is encrypted with a password", "Get a copy that is saved without one.");
}

/** Office used the compound file format before 2007, and still wraps an encrypted document in it. */
async function refuseCompoundFile(fs: WorkspaceFs, { path, name }: FileInfo, start: Buffer): Promise<void> {
  if (start.length < 512) return;
  const sectorBytes = start.readUInt16LE(30) === 12 ? 4096 : 512;
  const offset = (start.readUInt32LE(48) + 1) * sectorBytes;
  const directory = Buffer.from((await fs.readFileBytes(path, { offset, length: 16 * KiB })) ?? []);
  const has = (stream: string) => directory.includes(`${stream}\0`, 0, "utf16le");
  if (["EncryptedPackage", "EncryptionInfo"].some(has)) throw encrypted(path);

  // A document can embed another program's, so its name settles a tie.
  const extension = extensionOf(name);
  const named = OLD_EXTENSIONS.includes(extension) && OLD_FORMATS.find((format) => format.extension.test(extension));
  const format = named || OLD_FORMATS.find(({ streams }) => streams.some(has));
  if (!format) return;
  const reason = `the document is in ${format.program}'s pre-2007 format, which cannot be read`;
  throw unsupported(path, reason, `Get a copy that is saved as ${format.instead} or PDF.`);
}

/** Which parser reads a file, or `undefined` if it is no document. Throws for a document that none can read. */
export async function documentKind(
  fs: WorkspaceFs,
  file: FileInfo,
  start: Uint8Array,
  { mimeType, isText }: Sniffed,
): Promise<"office" | "pdf" | undefined> {
  if (mimeType === "application/pdf") return "pdf";
  if (isText) return undefined;
  const bytes = Buffer.from(start.buffer, start.byteOffset, start.length);
  const signature = bytes.toString("hex", 0, 4);
  const extension = extensionOf(file.name);
  if (signature === "d0cf11e0") await refuseCompoundFile(fs, file, bytes);
  if (mimeType.includes("opendocument")) {
    const hint = "Get a copy that is saved as .docx, .xlsx, .pptx or PDF.";
    throw unsupported(file.path, "the document is in the OpenDocument format, which cannot be read", hint);
  }
  const isNamed = OFFICE_EXTENSIONS.includes(extension);
  if (/officedocument|macroenabled/i.test(mimeType) || (isNamed && signature === "504b0304")) return "office";
  if ((isNamed || extension === "pdf") && /octet-stream|x-cfb/.test(mimeType)) {
    throw damaged(file.path, `it does not start as a .${extension} file does`);
  }
  return undefined;
}
