import { Buffer } from "node:buffer";
import type { FileInfo } from "../../fs/types.ts";
import { attachmentFault, attachmentLimit } from "../attachments.ts";
import { type Context, type Outcome, sentences } from "../tool.ts";
import { bytesOf } from "./bytes.ts";
import type { Window } from "./lines.ts";

const DUMP_BYTES = 256;
const DUMP_BYTES_AT_MOST = 4096;

function hexDump(bytes: Uint8Array, offset: number): string {
  const rows: string[] = [];
  for (let at = 0; at < bytes.length; at += 16) {
    const row = Buffer.from(bytes.subarray(at, at + 16));
    const hex = row.toString("hex").replace(/../g, "$& ").padEnd(48);
    rows.push(
      `${(offset + at).toString(16).padStart(8, "0")}  ${hex} ${row.toString("latin1").replace(/[^ -~]/g, ".")}`,
    );
  }
  return rows.join("\n");
}

/** A model that fills in every argument gives 0 or 1 to mean "from the start". */
export const isFromStart = ({ offset = 0 }: Window): boolean => offset <= 1;

/** An image or a PDF as an attachment, if a model can take it. Anything else as a hex dump. */
export async function readBinary(
  { fs, maxBytes }: Context,
  { path, size }: FileInfo,
  mimeType: string,
  window: Window,
): Promise<Outcome> {
  const most = attachmentLimit(mimeType);
  const message = `${mimeType}, ${size} bytes.`;
  let whyNot =
    most > 0 && (size > most ? `Too large to show: the limit is ${most} bytes.` : "To see it, leave out offset.");
  if (size <= most && isFromStart(window)) {
    const whole = await bytesOf(fs, path);
    const bytes = Buffer.from(whole.buffer, whole.byteOffset, whole.length);
    const fault = attachmentFault(bytes, mimeType);
    if (!fault) return { data: { path, mimeType, size: bytes.length, base64: bytes.toString("base64") }, message };
    whyNot = `Not shown, because ${fault}.`;
  }
  const offset = window.offset ?? 0;
  // A byte takes about five in the dump.
  const length = Math.min(window.limit || DUMP_BYTES, DUMP_BYTES_AT_MOST, Math.ceil(maxBytes / 5));
  const bytes = await bytesOf(fs, path, offset, length);
  const next = offset + bytes.length < size ? { offset: offset + bytes.length } : undefined;
  return {
    data: { path, mimeType, size, content: hexDump(bytes, offset), truncated: !!next, next },
    message: sentences(
      message,
      whyNot,
      mimeType === "application/octet-stream" && "If it is text, pass encoding.",
      next && `Cut short: continue with ${JSON.stringify(next)}.`,
    ),
  };
}
