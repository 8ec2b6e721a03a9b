import { concatBytes } from "../../fs/bytes.ts";
import { LIMITS, MiB } from "../../fs/limits.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { type Detected, detectEncoding } from "./detect-encoding.ts";
import { differences } from "./replace.ts";
import { TextFile } from "./text-file.ts";

/** As much of a large file as is read to learn how it is written. */
const SAMPLE_BYTES = MiB;
const WHOLE_BYTES = 8 * MiB;

/** Hears which encoding a file was found to have. */
type OnDetected = (detected: Detected) => void;

/** A file of more than `most` bytes gives only its start. Nothing if it is empty or binary, and so has no style. */
async function styleOf(
  fs: WorkspaceFs,
  { path, size }: FileInfo,
  most: number,
  onDetected?: OnDetected,
): Promise<TextFile | undefined> {
  const isWhole = size <= most;
  const bytes = await fs.readFileBytes(path, isWhole ? undefined : { length: SAMPLE_BYTES });
  const detected = bytes?.length ? detectEncoding(bytes, isWhole) : undefined;
  if (detected) onDetected?.(detected);
  return bytes && detected ? new TextFile(path, bytes, detected.encoding) : undefined;
}

const unmarked = (text: string) => text.replace(/^\ufeff/, "");

/** What to store so that `file` reads as `text`. Its encoding and mark stay, as does each line's own ending. */
export async function rewritten(
  fs: WorkspaceFs,
  file: FileInfo,
  text: string,
  onDetected?: OnDetected,
): Promise<string | Uint8Array> {
  // A file many times the size of the text has too little in common with it to be worth holding in memory.
  const most = Math.min(Math.max(WHOLE_BYTES, 4 * text.length), LIMITS.inMemoryBytes);
  const old = await styleOf(fs, file, most, onDetected);
  if (!old) return text;
  const wanted = old.markBytes > 0 ? unmarked(text) : text;
  if (file.size <= most) return old.splice(differences(old, wanted, { keepEndings: true }));
  return concatBytes([old.bytes.subarray(0, old.markBytes), await old.encode(old.withLineEndings(wanted))]);
}

/** What to append so that `file` goes on with `text`, in its own encoding and line ending. */
export async function appended(
  fs: WorkspaceFs,
  file: FileInfo,
  text: string,
  onDetected?: OnDetected,
): Promise<string | Uint8Array> {
  // Legacy encodings differ only beyond ASCII, and the byte that gives one away may come late.
  const old = await styleOf(fs, file, /\P{ASCII}/u.test(text) ? WHOLE_BYTES : SAMPLE_BYTES, onDetected);
  return old ? old.encode(old.withLineEndings(unmarked(text), old.text.length)) : text;
}
