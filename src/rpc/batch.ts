import { checkOp, isOpList, isWrite } from "../fs/arguments.ts";
import { decodeUtf8, toBytes } from "../fs/bytes.ts";
import { invalid, toWorkspaceError } from "../fs/errors.ts";
import { assertFitsMemory, MiB } from "../fs/limits.ts";
import { chunksOf, collectBytes, streamOf } from "../fs/streams.ts";
import type { BatchOp, BatchOps, Content } from "../fs/types.ts";
import { jsonPart, type PartReader, part } from "./frames.ts";

// Each op is a part, with its content as the part after it; `null` ends the batch.

/** A list that holds no more than this arrives as a list, which the filesystem can check as a whole before it starts. */
const LIST_BYTES = 4 * MiB;

/** How the caller gave the content. Text and bytes differ in their default MIME type. */
type Form = "text" | "bytes" | "stream";

function sizeOf(op: BatchOp): number {
  if (!isWrite(op)) return 0;
  if (op.content instanceof ReadableStream) return Number.POSITIVE_INFINITY;
  return typeof op.content === "string" ? op.content.length : toBytes(op.content).length;
}

/** Refuses a bad list at once. Bytes that are not yet sent are copied, so the caller may reuse its buffers. */
export function prepareOps(ops: BatchOps): { ops: BatchOps; isList: boolean } {
  if (!isOpList(ops)) return { ops, isList: false };
  const checked = ops.map(checkOp);
  const isList = checked.length <= 1 || checked.reduce((bytes, op) => bytes + sizeOf(op) + 100, 0) <= LIST_BYTES;
  for (const op of isList ? checked : []) {
    if (isWrite(op) && typeof op.content !== "string" && !(op.content instanceof ReadableStream)) {
      assertFitsMemory(op.path, sizeOf(op));
      op.content = toBytes(op.content).slice();
    }
  }
  return { ops: checked, isList };
}

export async function* encodeOps(ops: BatchOps): AsyncGenerator<Uint8Array> {
  for await (const given of ops) {
    const op = checkOp(given);
    if (!isWrite(op)) {
      yield* jsonPart(op);
      continue;
    }
    const { content, path } = op;
    try {
      const isStream = content instanceof ReadableStream;
      if (isStream && content.locked) throw invalid("the stream is already being read");
      if (!isStream) assertFitsMemory(path, sizeOf(op));
      const form: Form = typeof content === "string" ? "text" : sizeOf(op) > LIST_BYTES ? "stream" : "bytes";
      yield* jsonPart({ ...op, content: form });
      yield* part(chunksOf(content));
    } catch (error) {
      throw toWorkspaceError(error, path);
    }
  }
  yield* jsonPart(null);
}

async function contentOf(parts: PartReader, form: Content, path: string): Promise<Content> {
  if (form === "stream") return streamOf(parts.part());
  const bytes = await collectBytes(parts.part(), path);
  return form === "text" ? decodeUtf8(bytes) : bytes;
}

async function* eachOp(parts: PartReader): AsyncGenerator<BatchOp> {
  for (let sent = await parts.json(); sent !== null; sent = await parts.json()) {
    const op = checkOp(sent as BatchOp);
    yield isWrite(op) ? { ...op, content: await contentOf(parts, op.content, op.path) } : op;
  }
}

export async function decodeOps(parts: PartReader, isList: boolean): Promise<BatchOps> {
  if (!isList) return eachOp(parts);
  const ops: BatchOp[] = [];
  let bytes = 0;
  for await (const op of eachOp(parts)) {
    // Only a lone op has a stream, and the end of that stream shows that the batch is whole.
    if (ops.length === 0 && sizeOf(op) === Number.POSITIVE_INFINITY) return [op];
    assertFitsMemory("", bytes);
    bytes += sizeOf(op) + 100;
    ops.push(op);
  }
  return ops;
}
