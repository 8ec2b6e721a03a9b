import { hasCode, invalid, toWorkspaceError } from "../../fs/errors.ts";
import { normalizePath } from "../../fs/paths.ts";
import type { BatchOp, Content, WorkspaceFs, WriteOptions } from "../../fs/types.ts";
import { isRequestFailure } from "../connection.ts";
import { type Change, commitInGroups, type LazyContent } from "./commit-groups.ts";
import { Tally, type TransferOptions } from "./tally.ts";

export type UploadEntry =
  | ({
      path: string;
      type?: "file";
      content: LazyContent;
      /** Of a stream, or of what a function will give. It is only for planning and progress. */
      size?: number;
    } & WriteOptions)
  | { path: string; type: "directory" | "symlink"; mode?: number; target?: string };

export interface UploadOptions extends TransferOptions {
  /** With `false`, a file that exists is left as it is, and listed in `skipped`. */
  overwrite?: boolean;
}

export interface UploadResult {
  written: string[];
  skipped: string[];
}

interface Upload extends Change {
  /** Whether to skip it if something is at its path. */
  readonly keepsExisting: boolean;
}

function sizeOf(entry: UploadEntry): number | undefined {
  if (!("content" in entry)) return undefined;
  const { content, size } = entry;
  if (typeof content === "string") return new Blob([content]).size;
  return content instanceof Blob ? content.size : (Object(content).byteLength ?? size);
}

function uploadOf(entry: UploadEntry, options: UploadOptions): Upload {
  const path = normalizePath(entry?.path);
  if (entry.type === "directory") {
    return { path, keepsExisting: false, ops: () => [{ op: "mkdir", path, recursive: true, mode: entry.mode }] };
  }
  if (entry.type === "symlink") {
    const keepsExisting = options.overwrite === false;
    const symlink: BatchOp = { op: "symlink", path, target: entry.target ?? "" };
    return { path, keepsExisting, ops: () => (keepsExisting ? [symlink] : [{ op: "rm", path, force: true }, symlink]) };
  }
  if (!("content" in entry) || entry.content === undefined || entry.content === null) {
    throw invalid("a file needs content", path, 'For a directory, pass type: "directory".');
  }
  const { content, mimeType, mode, metadata, mtime, ifVersion, message, overwrite = options.overwrite } = entry;
  const attributes = { mimeType, mode, metadata, mtime, ifVersion, message, overwrite };
  const ops = (content: Content): BatchOp[] => [{ op: "write", path, content, ...attributes }];
  return { path, content, size: sizeOf(entry), keepsExisting: overwrite === false, ops };
}

/** `open` gives the filesystem; given `onSent`, one that reports how much of a request has gone out. */
export async function upload(
  open: (onSent?: (bytes: number) => void) => Pick<WorkspaceFs, "batch" | "lstat">,
  entries: Iterable<UploadEntry> | AsyncIterable<UploadEntry>,
  options: UploadOptions,
): Promise<UploadResult> {
  if (typeof entries !== "object" || !(Symbol.iterator in Object(entries) || Symbol.asyncIterator in Object(entries))) {
    throw invalid("entries must be a list such as [{ path, content }]");
  }
  const fs = open();
  const tally = new Tally(options);
  const result: UploadResult = { written: [], skipped: [] };
  /** The size of the group that is going out, and how much of it has been counted before its commit. */
  let groupBytes = 0;
  let streamed = 0;

  function plan(entry: UploadEntry): Upload[] {
    try {
      const change = uploadOf(entry, options);
      tally.expect(1, change.size ?? 0);
      return [change];
    } catch (error) {
      tally.fail(toWorkspaceError(error, ""));
      return [];
    }
  }

  async function* planAsTheyCome() {
    for await (const entry of entries) yield* plan(entry);
  }

  function settle(change: Upload, list: string[] | undefined): void {
    list?.push(change.path);
    tally.advance(1, Math.max(0, (change.size ?? 0) - streamed));
    streamed = 0;
  }

  const onSent = (sent: number) => {
    const bytes = Math.min(sent, groupBytes);
    tally.advance(0, bytes - streamed);
    streamed = bytes;
  };

  await commitInGroups(Array.isArray(entries) ? entries.flatMap(plan) : planAsTheyCome(), {
    signal: options.signal,
    isFatal: isRequestFailure,
    commit: (ops) =>
      (ops.some((op) => "content" in op && op.content instanceof ReadableStream) ? open(onSent) : fs).batch(ops),
    // The write itself decides. This only spares a file that exists its upload.
    async select(changes) {
      groupBytes = changes.reduce((bytes, { size }) => bytes + (size ?? Number.POSITIVE_INFINITY), 0);
      const found = await Promise.all(
        changes.map(({ path, keepsExisting }) => keepsExisting && fs.lstat(path).catch(() => null)),
      );
      const exists = new Set(changes.filter((_, index) => found[index] && found[index].type !== "directory"));
      for (const change of exists) settle(change, result.skipped);
      return changes.filter((change) => !exists.has(change));
    },
    onSettled(change, error) {
      if (!error) return settle(change, result.written);
      if (change.keepsExisting && hasCode(error, "EEXIST")) return settle(change, result.skipped);
      tally.fail(error);
      settle(change, undefined);
    },
  });
  tally.finish();
  return result;
}
