import { fileTypeFromBuffer } from "file-type";
import { KiB } from "../fs/limits.ts";
import { defaultMimeType } from "../fs/mime.ts";
import { detectEncoding } from "./text/detect-encoding.ts";

/** As much of a file as `sniff` needs. */
export const SNIFF_BYTES = 16 * KiB;

const TEXT_TYPE = /^text\/|[/+](json|xml|toml|yaml|javascript)$/;

/** A file's type by its first bytes. Its name counts only to tell kinds of text apart. */
export async function sniff(start: Uint8Array, name: string): Promise<{ mimeType: string; isText: boolean }> {
  const text = detectEncoding(start, start.length < SNIFF_BYTES);
  const found = (await fileTypeFromBuffer(start).catch(() => undefined))?.mime;
  // Many signatures are two or three letters, which a text can start with too.
  const hasControls =
    !text?.encoding.startsWith("utf-16") && start.some((byte) => byte < 9 || (byte > 13 && byte < 27));
  if (!text || found === "application/pdf" || (text.isGuess && hasControls)) {
    return { mimeType: found ?? "application/octet-stream", isText: false };
  }
  const named = defaultMimeType(name, true);
  return { mimeType: TEXT_TYPE.test(named) ? named : "text/plain", isText: true };
}
