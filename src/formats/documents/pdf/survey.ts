import type { Buffer } from "node:buffer";
import { inflateSync } from "node:zlib";
import { KiB, LIMITS } from "../../../fs/limits.ts";

export interface PdfSurvey {
  /** It has a header, a catalog, an index where it says that it has one, and an end mark. */
  isWhole: boolean;
  isEncrypted: boolean;
  /** 0 if none can be found. */
  pages: number;
}

const PAGE = /\/Type\s{0,9}\/Page(?![A-Za-z0-9])/g;
/** An object's number, or the type that makes it a page or a compressed stream of objects. */
const LANDMARK = /(?<!\d)(\d{1,10})\s\d{1,5}\sobj|\/Type\s{0,9}\/(Page|ObjStm)(?![A-Za-z0-9])/g;

/** An edit appends a page again under its old number, so pages are counted by their numbers where those are in view. */
function countPages(bytes: Buffer, text: string): number {
  const plain = new Set<string>();
  let [object, compressed, room, streamEnd] = ["", 0, LIMITS.pdfPageBytes, 0];
  for (const { 1: number, 2: type, index } of text.matchAll(LANDMARK)) {
    object = number ?? object;
    if (type === "Page") plain.add(object);
    if (type !== "ObjStm" || index < streamEnd) continue;
    const keyword = text.indexOf("stream", index);
    const start = text.indexOf("\n", keyword) + 1;
    streamEnd = text.indexOf("endstream", start);
    if (keyword < 0 || start === 0 || streamEnd < 0) return 0;
    if (!text.slice(Math.max(0, index - KiB), keyword).includes("FlateDecode")) continue;
    try {
      const objects = inflateSync(bytes.subarray(start, streamEnd), { maxOutputLength: room });
      room -= objects.length;
      compressed += objects.toString("latin1").match(PAGE)?.length ?? 0;
    } catch {
      return 0;
    }
  }
  return plain.size + compressed;
}

/** What can be told of a PDF without a parser, for the tools, which do not bundle one. */
export function surveyPdf(bytes: Buffer): PdfSurvey {
  const text = bytes.toString("latin1");
  const index = /.*startxref\s+(\d+)\s+%%EOF/s.exec(text.slice(-KiB))?.[1];
  // Readers rebuild an index that is not where it should be, but only from a plain trailer.
  const hasIndex =
    index !== undefined &&
    (/^\s*(xref|\d+\s+\d+\s+obj)/.test(text.slice(+index, +index + 64)) || text.includes("trailer"));
  const isEncrypted = /\/Encrypt(\s+\d+\s+\d+\s+R|\s*<<)/.test(text);
  const isWhole = text.startsWith("%PDF-") && hasIndex && text.includes("/Root");
  return { isWhole, isEncrypted, pages: isWhole && !isEncrypted ? countPages(bytes, text) : 0 };
}
