import type { Buffer } from "node:buffer";
import { surveyPdf } from "../formats/documents/pdf/survey.ts";
import { imageSize } from "../formats/image.ts";
import { LIMITS } from "../fs/limits.ts";
import type { ToolResult } from "./tool.ts";

// A provider refuses the whole request for one attachment that it cannot take. The attachment stays in the
// conversation, so every later request fails too. Whatever is in doubt is therefore described, not attached.

const PDF = "application/pdf";

/** The largest file of this type that a model is shown as such; 0 for a type that models cannot see. */
export function attachmentLimit(mimeType: string): number {
  if (mimeType === PDF) return LIMITS.toolPdfBytes;
  return /^image\/(png|jpeg|gif|webp)$/.test(mimeType) ? LIMITS.toolMediaBytes : 0;
}

function pdfFault(bytes: Buffer): string | undefined {
  const { isWhole, isEncrypted, pages } = surveyPdf(bytes);
  if (isEncrypted) return "the PDF is encrypted";
  if (!isWhole || pages === 0) return "the PDF is damaged or cut short";
  return pages > LIMITS.toolPdfPages ? `the PDF has more than ${LIMITS.toolPdfPages} pages` : undefined;
}

/** Why a provider could refuse this image or PDF, if it could. */
export function attachmentFault(bytes: Buffer, mimeType: string): string | undefined {
  if (mimeType === PDF) return pdfFault(bytes);
  const size = imageSize(bytes, mimeType);
  if (!size) return "the image is damaged or cut short";
  if (Math.max(size.width, size.height) <= LIMITS.toolImageSide) return undefined;
  return `the image is ${size.width}×${size.height} pixels, and the limit is ${LIMITS.toolImageSide} a side`;
}

export interface Attachment {
  path: string;
  mimeType: string;
  base64: string;
}

/**
 * Splits off an image or a PDF, which each protocol carries in its own way. `result` may have come back from chat
 * storage, which shortens long strings and replaces whole objects, so its type promises nothing.
 */
export function mediaOf(result: ToolResult): { text: string; media?: Attachment } {
  const { base64, ...data }: Record<string, unknown> = Object(Object(result).data);
  if (typeof base64 !== "string") return { text: typeof result === "string" ? result : JSON.stringify(result) };
  const [path, mimeType] = [String(data.path), String(data.mimeType)];
  const isIntact =
    attachmentLimit(mimeType) > 0 && base64.length === 4 * Math.ceil(Number(data.size) / 3) && !/[^\w+/=]/.test(base64);
  if (isIntact) return { text: JSON.stringify({ ...result, data }), media: { path, mimeType, base64 } };
  const message = "The attachment was shortened when the conversation was stored. To see it, read the file again.";
  return { text: JSON.stringify({ ...result, data, message }) };
}
