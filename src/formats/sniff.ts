import { fileTypeFromBuffer } from "file-type";
import { KiB } from "../fs/limits.ts";
import { defaultMimeType } from "../fs/mime.ts";
import { detectEncoding } from "./text/detect-encoding.ts";

/** As much of a file as `sniff` needs. */
export const SNIFF_BYTES = 16 * KiB;

export interface Sniffed {
  mimeType: string;
  isText: boolean;
}

const TEXT_TYPE = /^text\/|[/+](json|xml|toml|yaml|javascript)$/;
const PDF = "application/pdf";
const GZIP_MAGIC = [0x1f, 0x8b, 8];

/** A PDF can be all ASCII, and a text about PDFs can start as one does. */
function isPdf(start: Uint8Array, name: string, couldBeText: boolean): boolean {
  const head = String.fromCharCode(...start.subarray(0, KiB));
  const named = defaultMimeType(name, false);
  // Readers allow other bytes before the header, such as a BOM or a web server's warning.
  if (!head.startsWith("%PDF-")) return named === PDF && /%PDF-\d/.test(head) && !head.startsWith("PK");
  if (!couldBeText || named === PDF) return true;
  const firstStatement = head.split(/[\r\n]+/).find((line) => /^\s*[^%\s]/.test(line));
  return !TEXT_TYPE.test(named) && (firstStatement === undefined || /^\s*\d+\s+\d+\s+obj/.test(firstStatement));
}

/** A file's type by its first bytes. Its name counts only to tell kinds of text apart, and a text from a PDF. */
export async function sniff(start: Uint8Array, name: string): Promise<Sniffed> {
  const text = detectEncoding(start, start.length < SNIFF_BYTES);
  // Many signatures are two or three letters, which a text can start with too.
  const hasControls =
    !text?.encoding.startsWith("utf-16") && start.some((byte) => byte < 9 || (byte > 13 && byte < 27));
  const couldBeText = !!text && !(text.isGuess && hasControls);
  if (isPdf(start, name, couldBeText)) return { mimeType: PDF, isText: false };
  if (!couldBeText) {
    // `file-type` would unpack it only to give the same type, and workerd logs an uncaught error for a gzip that is cut.
    if (GZIP_MAGIC.every((byte, i) => start[i] === byte)) return { mimeType: "application/gzip", isText: false };
    const found = await fileTypeFromBuffer(start).catch(() => undefined);
    return { mimeType: found?.mime ?? "application/octet-stream", isText: false };
  }
  const named = defaultMimeType(name, true);
  return { mimeType: TEXT_TYPE.test(named) ? named : "text/plain", isText: true };
}
