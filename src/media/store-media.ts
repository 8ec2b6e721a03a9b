import { Buffer } from "node:buffer";
import mime from "mime";
import { SNIFF_BYTES, sniff } from "../formats/sniff.ts";
import { assertCount } from "../fs/arguments.ts";
import { invalid, toWorkspaceError } from "../fs/errors.ts";
import { assertFitsMemory, LIMITS, tooLarge } from "../fs/limits.ts";
import { childPath, normalizePath } from "../fs/paths.ts";
import { cancelUnread, chunksOf, collectBytes, inPieces, streamOf, upTo } from "../fs/streams.ts";
import { scanUnstored } from "./scan-unstored.ts";
import { isInScratch, newScratchIn, SCRATCH } from "./scratch.ts";
import { openSource, type Source, type SourceOptions } from "./sources.ts";

export interface MediaOptions extends SourceOptions {
  /** `file`: the path of a copy to work on. `dataUri`: the content itself. `reference`: a lasting `workspace://` URI. */
  as: "file" | "dataUri" | "reference";
  /** Where a `file` goes: the folder that `withScratch` gives. */
  scratch?: string;
  /** Where content that is new to the workspace goes for a `reference`; `/media` if not given. */
  dir?: string;
  /** 100 MB if not given. */
  maxBytes?: number;
  /** Stops a download, which also stops by itself after five minutes. */
  signal?: AbortSignal;
}

interface MediaType {
  mimeType: string;
  /** Only for text. */
  charset?: string | undefined;
}

/** Nothing in the bytes says which legacy encoding a text has, so here the source is believed. */
function charsetOf({ declaredType = "", file }: Source): string | undefined {
  // A reference names a bare type, and leaves the charset to its file.
  const declared = file?.mimeType ?? declaredType;
  return /;\s*charset\s*=\s*"?([\w.:+-]{1,40})"?\s*(?:;|$)/i.exec(declared)?.[1]?.toLowerCase();
}

/** The content decides. What the source claims only tells kinds of text apart, or names bytes that nothing recognises. */
async function typeOf(start: Uint8Array, source: Source): Promise<MediaType> {
  const { mimeType, isText } = await sniff(start, source.name);
  const charset = charsetOf(source);
  const declared = /^[\w.+-]{1,60}\/[\w.+-]{1,120}/.exec(source.declaredType?.trim() ?? "")?.[0]?.toLowerCase() ?? "";
  const isUnknown = mimeType === "application/octet-stream";
  const asText = /^text\/|[/+](json|xml)$/.test(declared) ? declared : "text/plain";
  if (isText) return { mimeType: mimeType === "text/plain" ? asText : mimeType, charset };
  // Without a BOM, these encodings can look like any binary.
  if (isUnknown && /^utf-(16|32)/.test(charset ?? "")) return { mimeType: asText, charset };
  return { mimeType: isUnknown && /^(application|model)\/(?!pdf|json|zip)/.test(declared) ? declared : mimeType };
}

/** A name that cannot leave its folder, with an extension that fits the content. */
function nameFor({ name }: Source, mimeType: string): string {
  const clean =
    name
      .slice(-100)
      .toWellFormed()
      .replace(/[/\\\p{Cc}]|^\.+/gu, "_") || "file";
  const extension = mimeType !== "application/octet-stream" && mime.getExtension(mimeType);
  const isRight = mime.getType(clean) === mimeType || (mimeType.startsWith("text/") && clean.includes("."));
  return extension && !isRight ? `${clean}.${extension}` : clean;
}

function counted(source: Source, maxBytes: number): AsyncGenerator<Uint8Array> {
  const refusal = () => tooLarge("", "the media", maxBytes, "bytes");
  if ((source.size ?? 0) > maxBytes) throw refusal();
  return upTo(chunksOf(source.content), maxBytes, refusal);
}

async function deliver(
  source: Source,
  chunks: AsyncGenerator<Uint8Array>,
  { fs, as, scratch = SCRATCH, dir = "/media" }: MediaOptions,
): Promise<string> {
  const pieces = inPieces(chunks, SNIFF_BYTES);
  const start: Uint8Array = (await pieces.next()).value ?? new Uint8Array();
  const { mimeType, charset } = await typeOf(start.subarray(0, SNIFF_BYTES), source);
  // UTF-8 goes without saying, except where a data URI that said it is given back as one.
  const namesCharset = charset && (charset !== "utf-8" || (source.isDataUri && as === "dataUri"));
  const fullType = namesCharset ? `${mimeType};charset=${charset}` : mimeType;
  // In a folder of its own, its name cannot collide.
  const folder = as === "file" ? newScratchIn(scratch) : `${dir}/${crypto.randomUUID()}`;
  const path = childPath(normalizePath(folder), nameFor(source, mimeType));
  async function* whole() {
    yield start;
    yield* pieces;
  }
  if (as === "dataUri") {
    assertFitsMemory("", source.size || 0);
    const bytes = await collectBytes(whole(), "");
    const base64 = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("base64");
    await scanUnstored(fs, source.file?.path ?? path, bytes, !source.file);
    return `data:${fullType};base64,${base64}`;
  }
  const stored = source.file && (await fs.realpath(source.file.path));
  // A file in a scratch folder would not outlast its reference.
  const isLasting = stored && !isInScratch(stored);
  if (as === "reference" && isLasting) return `workspace://${source.file?.id}#${mimeType}`;

  await (stored ? fs.cp(stored, path) : fs.writeFileStream(path, streamOf(whole()), fullType));
  return as === "file" ? path : `workspace://${(await fs.stat(path))?.id}#${mimeType}`;
}

/**
 * Takes a data URI, an http(s) URL, `workspace://id`, `workspace:///path`, `r2://bucket/key` or a path, and gives it in
 * the form that `as` names.
 */
export async function storeMedia(input: string, options: MediaOptions): Promise<string> {
  const { maxBytes = LIMITS.mediaBytes, signal } = options;
  assertCount("maxBytes", maxBytes);
  if (!["file", "dataUri", "reference"].includes(options.as))
    throw invalid('as must be "file", "dataUri" or "reference"');
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(new Error("the download took too long")), LIMITS.mediaMs);
  let source: Source | undefined;
  let chunks: AsyncGenerator<Uint8Array> | undefined;
  try {
    source = await openSource(input, options, signal ? AbortSignal.any([signal, deadline.signal]) : deadline.signal);
    chunks = counted(source, maxBytes);
    return await deliver(source, chunks, options);
  } catch (error) {
    throw toWorkspaceError(error, "");
  } finally {
    clearTimeout(timer);
    await chunks?.return(undefined);
    cancelUnread(source?.content);
  }
}
