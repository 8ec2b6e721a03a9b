import { Buffer } from "node:buffer";
import mime from "mime";
import { SNIFF_BYTES, sniff } from "../formats/sniff.ts";
import { assertCount } from "../fs/arguments.ts";
import { cancelUnread, chunksOf, collectBytes, concatBytes, streamOf } from "../fs/bytes.ts";
import { hasCode, invalid, toWorkspaceError } from "../fs/errors.ts";
import { assertFitsMemory, LIMITS, tooLarge } from "../fs/limits.ts";
import { childPath, normalizePath } from "../fs/paths.ts";
import { purge } from "../fs/purge.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { openSource, type Source, type SourceOptions } from "./sources.ts";

const SCRATCH = "/.scratch";
/** A scratch folder this old belongs to a run that died. */
const ABANDONED_MS = 86_400_000;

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

/** The content decides. What the source claims only tells kinds of text apart, or names bytes that nothing recognises. */
async function typeOf(start: Uint8Array, { name, declaredType = "" }: Source): Promise<string> {
  const { mimeType, isText } = await sniff(start, name);
  const declared = /^[\w.+-]{1,60}\/[\w.+-]{1,120}/.exec(declaredType)?.[0]?.toLowerCase() ?? "";
  if (isText) return mimeType === "text/plain" && /^text\/|[/+](json|xml)$/.test(declared) ? declared : mimeType;
  return mimeType === "application/octet-stream" && /^(application|model)\/(?!pdf|json|zip)/.test(declared)
    ? declared
    : mimeType;
}

/** A name of its own folder's choosing cannot collide, and one cleaned like this cannot leave that folder. */
function pathFor(dir: string, { name }: Source, mimeType: string): string {
  const clean =
    name
      .slice(-100)
      .toWellFormed()
      .replace(/[/\\\p{Cc}]|^\.+/gu, "_") || "file";
  const extension = mimeType !== "application/octet-stream" && mime.getExtension(mimeType);
  const isRight = mime.getType(clean) === mimeType || (mimeType.startsWith("text/") && clean.includes("."));
  return childPath(
    childPath(normalizePath(dir), crypto.randomUUID()),
    extension && !isRight ? `${clean}.${extension}` : clean,
  );
}

async function* counted(source: Source, maxBytes: number): AsyncGenerator<Uint8Array> {
  let size = source.size ?? 0;
  if (size > maxBytes) throw tooLarge("", "the media", maxBytes, "bytes");
  size = 0;
  for await (const chunk of chunksOf(source.content)) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge("", "the media", maxBytes, "bytes");
    yield chunk;
  }
}

async function deliver(
  source: Source,
  chunks: AsyncGenerator<Uint8Array>,
  { fs, as, scratch = SCRATCH, dir = "/media" }: MediaOptions,
): Promise<string> {
  const first: Uint8Array[] = [];
  for (let size = 0; size < SNIFF_BYTES; size += first.at(-1)?.length ?? 0) {
    const next = await chunks.next();
    if (next.done) break;
    first.push(next.value);
  }
  const start = concatBytes(first);
  const mimeType = await typeOf(start.subarray(0, SNIFF_BYTES), source);
  async function* whole() {
    yield start;
    yield* chunks;
  }
  if (as === "dataUri") {
    assertFitsMemory("", source.size || 0);
    const { buffer, byteOffset, length } = await collectBytes(whole(), "");
    return `data:${mimeType};base64,${Buffer.from(buffer, byteOffset, length).toString("base64")}`;
  }
  // A file in the scratch area would not outlast its reference.
  const isLasting =
    source.file &&
    !`${source.file.path}/`.startsWith(`${SCRATCH}/`) &&
    !source.file.path.startsWith(`${normalizePath(scratch)}/`);
  if (as === "reference" && isLasting) return `workspace://${source.file?.id}#${mimeType}`;
  const path = pathFor(as === "file" ? scratch : dir, source, mimeType);
  await (source.file
    ? fs.cp(await fs.realpath(source.file.path), path)
    : fs.writeFileStream(path, streamOf(whole()), mimeType));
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
  let [source, chunks]: [Source?, AsyncGenerator<Uint8Array>?] = [];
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

/** Gives a run a folder of its own, and removes it however the run ends, along with any that a crash left behind. */
export async function withScratch<T>(
  fs: WorkspaceFs,
  run: (scratch: string) => Promise<T>,
  parent = SCRATCH,
): Promise<T> {
  const scratch = childPath(normalizePath(parent), crypto.randomUUID());
  await fs.mkdir(scratch, { recursive: true });
  const now = (await fs.stat(scratch))?.createdAt ?? 0;
  const abandoned = (await fs.readDir(parent)).filter(
    ({ name, createdAt }) => /^[\da-f-]{36}$/.test(name) && createdAt < now - ABANDONED_MS,
  );
  try {
    return await run(scratch);
  } finally {
    // Removal comes first, so where history cannot be dropped, as in a group, the folder is still gone.
    const unlessKept = (error: unknown) => (hasCode(error, "EPERM", "ENOTSUP") ? undefined : Promise.reject(error));
    for (const path of [scratch, ...abandoned.map((info) => info.path)]) await purge(fs, path).catch(unlessKept);
  }
}
