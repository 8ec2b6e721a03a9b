import { invalid } from "./errors.ts";
import { LIMITS, tooLarge } from "./limits.ts";
import { assertPathText, normalizePath } from "./paths.ts";
import type { BatchOp, BatchOps, ByteRange, ListOptions, WriteOp, WriteOptions } from "./types.ts";

export function assertCount(name: string, value: unknown): void {
  if (value === undefined || value === Number.POSITIVE_INFINITY) return;
  if (!Number.isSafeInteger(value) || (value as number) < 0) throw invalid(`${name} must be a whole number, 0 or more`);
}

export function assertRange(range: ByteRange | undefined): void {
  assertCount("offset", range?.offset);
  assertCount("length", range?.length);
}

export function assertPage(options: ListOptions | undefined): void {
  assertCount("limit", options?.limit);
  assertCount("offset", options?.offset);
  if (options?.after === undefined) return;
  if (!["directory", "file", "symlink"].includes(options.after?.type)) {
    throw invalid("after must be an entry's { type, name }", "", "Pass the last entry of the previous page.");
  }
  assertPathText(options.after.name, "after.name");
}

export function assertText(name: string, value: unknown, maxLength: number, path = ""): asserts value is string {
  if (typeof value !== "string") throw invalid(`${name} must be a string`, path);
  if (value.length > maxLength) throw tooLarge(path, name, maxLength, "characters");
  if (!value.isWellFormed() || value.includes("\0")) throw invalid(`${name} contains a NUL or a lone surrogate`, path);
}

export function assertMessage(message: unknown): void {
  if (message !== undefined) assertText("message", message, LIMITS.messageLength);
}

export function toJsonText(name: string, value: unknown, maxLength: number, path = ""): string {
  let text: string | undefined;
  try {
    text = JSON.stringify(value);
  } catch {
    // A cycle or a BigInt, reported below.
  }
  if (text === undefined) throw invalid(`${name} must be JSON`, path);
  if (text.length > maxLength) throw tooLarge(path, name, maxLength, "characters of JSON");
  return text;
}

/** Drops the file-type bits, so that a mode from `stat(2)` can be passed as it is. */
function toMode(mode: unknown, path: string): number {
  if (typeof mode === "number" && Number.isInteger(mode) && mode >= 0 && mode <= 0o177777) return mode & 0o7777;
  throw invalid("mode must be a number such as 0o644", path);
}

function toTime(time: unknown, path: string): number {
  const ms = time instanceof Date || typeof time === "number" ? new Date(time).getTime() : Number.NaN;
  if (Number.isNaN(ms)) throw invalid("mtime must be a Date or milliseconds since the epoch", path);
  return ms;
}

function assertVersion(version: unknown, path: string): void {
  if (version !== null && typeof version !== "string") throw invalid("ifVersion must be a version or null", path);
}

function checkWrite<Op extends WriteOptions & { path: string }>(op: Op): Op {
  const { path, mimeType, metadata } = op;
  if (mimeType !== undefined) {
    assertText("mimeType", mimeType, LIMITS.mimeTypeLength, path);
    if (!/^[ -~]+$/.test(mimeType)) throw invalid("mimeType must be printable ASCII, such as text/plain", path);
  }
  if (metadata !== undefined) {
    const text = toJsonText("metadata", metadata, LIMITS.metadataLength, path);
    if (!text.startsWith("{")) throw invalid("metadata must be an object", path);
    op.metadata = JSON.parse(text);
  }
  if (op.mode !== undefined) op.mode = toMode(op.mode, path);
  if (op.mtime !== undefined) op.mtime = toTime(op.mtime, path);
  if (op.ifVersion !== undefined) assertVersion(op.ifVersion, path);
  assertMessage(op.message);
  return op;
}

/** A copy of `op` with normalised paths, masked modes and times in milliseconds, or `EINVAL`. */
export function checkOp(op: BatchOp): BatchOp {
  switch (op?.op) {
    case "mv":
    case "cp":
      return { ...op, src: normalizePath(op.src), dest: normalizePath(op.dest) };
    case "write":
    case "append":
    case "mkdir":
    case "rm":
    case "unlink":
      return checkWrite({ ...op, path: normalizePath(op.path) });
    case "check":
      assertVersion(op.ifVersion, op.path);
      return { ...op, path: normalizePath(op.path) };
    case "chmod":
      return { op: op.op, path: normalizePath(op.path), mode: toMode(op.mode, op.path) };
    case "utimes":
      return { op: op.op, path: normalizePath(op.path), mtime: toTime(op.mtime, op.path) };
    case "symlink":
      assertPathText(op.target, "link target");
      if (op.target.trim() === "") throw invalid("link target is empty", op.path);
      return { ...op, path: normalizePath(op.path) };
    default:
      throw invalid(`unknown batch op ${JSON.stringify((op as { op?: unknown } | undefined)?.op)}`);
  }
}

export function isOpList(ops: BatchOps): ops is readonly BatchOp[] {
  if (Array.isArray(ops)) return true;
  if (typeof ops === "object" && ops !== null && Symbol.asyncIterator in ops) return false;
  throw invalid("ops must be an array or an async iterable");
}

export function isWrite(op: BatchOp): op is WriteOp {
  return op.op === "write" || op.op === "append";
}

/** The path that an op changes, or creates. */
export function pathOfOp(op: { path: string } | { dest: string }): string {
  return "dest" in op ? op.dest : op.path;
}
