import { SNIFF_BYTES, sniff } from "../formats/sniff.ts";
import { decodes } from "../formats/text/decoders.ts";
import type { Detected } from "../formats/text/detect-encoding.ts";
import { TextFile } from "../formats/text/text-file.ts";
import { readVersioned, replacing, type Versioned } from "../formats/update-file.ts";
import { invalid } from "../fs/errors.ts";
import { defaultMimeType } from "../fs/mime.ts";
import type { FileInfo, WorkspaceFs } from "../fs/types.ts";
import type { Context } from "./tool.ts";

const UNKNOWN = "application/octet-stream";

const isNamedAsText = (name: string) => /^text\/|[/+](json|xml)$/.test(defaultMimeType(name, false));

/** The type of a file that text would destroy. Nothing for a text file, even one with a stray NUL in it. */
async function binaryTypeOf({ name }: FileInfo, start: Uint8Array): Promise<string | undefined> {
  const { mimeType, isText } = await sniff(start, name);
  const isUtf32 = /^(255,254,0,0|0,0,254,255)$/.test(start.subarray(0, 4).join());
  return isText || (mimeType === UNKNOWN && isNamedAsText(name) && !isUtf32) ? undefined : mimeType;
}

function notText({ path }: FileInfo, mimeType: string) {
  const reason = `it is not a text file (${mimeType}), and text would destroy it`;
  return invalid(
    reason,
    path,
    "Write the text to another path, such as a .md file. To replace this file, delete it first.",
  );
}

/** A PDF that was written by hand, as text, can be changed as text. */
const isPlainPdf = (mimeType: string, start: Uint8Array) =>
  mimeType === "application/pdf" && !start.includes(0) && decodes(start, "utf-8", false);

/** `EINVAL` if `text` is about to be written over, or added to, an Office document or another binary file. */
export async function assertTakesText(fs: WorkspaceFs, file: FileInfo | null, text = ""): Promise<void> {
  const start = file?.type === "file" && (await fs.readFileBytes(file.path, { length: SNIFF_BYTES }));
  const mimeType = start && (await binaryTypeOf(file, start));
  if (mimeType && !(isPlainPdf(mimeType, start) && text.startsWith("%PDF-"))) throw notText(file, mimeType);
}

/** A file to be edited. Naming an encoding makes text of a file of unknown type, but never of a document or an image. */
export async function openForEdit(fs: WorkspaceFs, path: string, encoding?: string): Promise<[Versioned, TextFile]> {
  const old = await readVersioned(fs, path);
  const start = old.bytes.subarray(0, SNIFF_BYTES);
  const mimeType = await binaryTypeOf(old.info, start);
  if (mimeType && mimeType !== UNKNOWN && !isPlainPdf(mimeType, start)) throw notText(old.info, mimeType);
  return [old, new TextFile(old.info.path, old.bytes, encoding)];
}

export async function save({ fs, memory }: Context, old: Versioned, bytes: Uint8Array): Promise<void> {
  const { versions } = await fs.batch([replacing(old, bytes)]);
  await memory.wrote(old.info.path, old.info, versions[old.info.path]);
}

export function guessNote(file: Pick<Detected, "encoding" | "isGuess"> | undefined): string | false {
  return !!file?.isGuess && `The file's encoding was guessed to be ${file.encoding}; read it to check.`;
}
