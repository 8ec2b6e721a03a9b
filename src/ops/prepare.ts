import { checkOp, isOpList, isWrite, pathOfOp } from "../fs/arguments.ts";
import { toBytes } from "../fs/bytes.ts";
import { invalid, toWorkspaceError, WorkspaceError } from "../fs/errors.ts";
import { assertFitsMemory, LIMITS, tooLarge } from "../fs/limits.ts";
import { chunksOf } from "../fs/streams.ts";
import type { BatchOp, BatchOps, WriteOp } from "../fs/types.ts";
import { assertBytesFit } from "../store/commit/quota.ts";
import type { Extent } from "../store/content/extents.ts";
import { Staging } from "../store/content/staging.ts";
import { type Access, resolverFor } from "./access.ts";
import type { StagedOp } from "./apply.ts";
import { scan } from "./scan.ts";
import { assertFileSize, writeTarget } from "./write.ts";

/**
 * The part of a mutation that may wait: checking arguments, storing content and scanning it. Small writes never do
 * wait, so they commit in the order in which they were called.
 */
export class PreparedBatch {
  readonly ops: StagedOp[] = [];
  readonly staging: Staging;
  readonly #streamed = { bytes: 0 };

  constructor(readonly access: Access) {
    this.staging = new Staging(access.store);
  }

  addAll(ops: BatchOps): Promise<void> | undefined {
    if (!isOpList(ops)) return this.#addEach(ops);
    // A bad argument anywhere in the list is refused before anything is uploaded.
    const checked = ops.map(checkOp);
    for (const [i, op] of checked.entries()) {
      const adding = this.#add(op);
      if (adding) return adding.then(() => this.#addEach(checked.slice(i + 1)));
    }
    return undefined;
  }

  async #addEach(ops: BatchOps): Promise<void> {
    for await (const op of ops) await this.#add(checkOp(op));
  }

  #add(op: BatchOp): Promise<void> | undefined {
    const { store, readonly } = this.access;
    if (readonly && op.op !== "check") throw new WorkspaceError("EROFS", pathOfOp(op));
    if (this.ops.length >= LIMITS.batchOps) throw tooLarge("", "batch", LIMITS.batchOps, "ops");
    if (!isWrite(op)) return void this.ops.push(op);
    const { content, ...rest } = op;
    const { buffered } = this.staging;
    const keep = (extents: Extent[]) =>
      void this.ops.push({ ...rest, extents, buffered, isText: typeof content === "string" });
    const scans = op.op === "write" && store.settings.scanner;
    try {
      const staged = this.#stage(op);
      if (Array.isArray(staged) && !scans) return keep(staged);
      return Promise.resolve(staged)
        .then(async (extents) => {
          if (scans) await scan(store, op.path, extents, buffered);
          keep(extents);
        })
        .catch((error) => Promise.reject(toWorkspaceError(error, op.path)));
    } catch (error) {
      throw toWorkspaceError(error, op.path);
    }
  }

  #stage(op: WriteOp): Extent[] | Promise<Extent[]> {
    const { path, content } = op;
    if (content instanceof ReadableStream) return this.#stageStream(op, content);
    if (typeof content === "string") assertFitsMemory(path, content.length);
    const bytes = toBytes(content);
    assertFitsMemory(path, bytes.length);
    assertFileSize(this.access.store, path, bytes.length);
    return this.staging.addBytes(bytes, typeof content === "string");
  }

  async #stageStream(op: WriteOp, stream: ReadableStream<Uint8Array>): Promise<Extent[]> {
    const { store } = this.access;
    if (stream.locked) throw invalid("the stream is already being read", op.path);
    // The commit decides; but with no op before it, a write that is doomed already can be spared its upload.
    const isFirst = this.ops.length === 0;
    const oldSize = isFirst ? await store.whenReady(() => this.#checkBeforeUpload(op)) : 0;
    const streamed = this.#streamed;
    async function* counted() {
      let size = op.op === "append" ? oldSize : 0;
      for await (const chunk of chunksOf(stream)) {
        size += chunk.length;
        streamed.bytes += chunk.length;
        assertFileSize(store, op.path, size);
        // Earlier ops may free any amount, so then only a batch too large for an empty workspace is stopped.
        assertBytesFit(store, isFirst ? store.head.totals.bytes - oldSize + size : streamed.bytes);
        yield chunk;
      }
    }
    return this.staging.addStream(counted());
  }

  /** Gives the size of the file that is there now. */
  #checkBeforeUpload(op: WriteOp): number {
    const { store, actor = null } = this.access;
    const { path, entry } = writeTarget(resolverFor(this.access), op);
    store.locks.assertFree(path, false, actor, store.now());
    return entry?.size ?? 0;
  }
}
