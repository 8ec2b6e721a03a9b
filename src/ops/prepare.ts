import { checkOp, isOpList, isWrite, pathOfOp } from "../fs/arguments.ts";
import { toBytes } from "../fs/bytes.ts";
import { invalid, toWorkspaceError, WorkspaceError } from "../fs/errors.ts";
import { assertFitsMemory, KiB, LIMITS, tooLarge } from "../fs/limits.ts";
import { chunksOf } from "../fs/streams.ts";
import type { BatchOp, BatchOps, WriteOp } from "../fs/types.ts";
import { assertBytesFit } from "../store/commit/quota.ts";
import { type Extent, sizeOf } from "../store/content/extents.ts";
import { Staging } from "../store/content/staging.ts";
import { type Access, resolverFor } from "./access.ts";
import type { StagedOp } from "./apply.ts";
import { scan } from "./scan.ts";
import { assertFileSize, writeTarget } from "./write.ts";

/** A batch holds this much without asking the isolate's budget, so a small one never waits for others. */
const UNBUDGETED_BYTES = 128 * KiB;

/** What a write holds until it is applied, besides its path. */
const STAGED_BYTES = 290;
/** JavaScript takes two bytes for each character of a text that has one of these. */
const WIDE = /[\u0100-\uffff]/;

/**
 * What an op holds until the batch has answered: itself, its change in the journal, and its version in the result. The
 * figures are those that `npm run bench:memory` measures.
 */
function memoryOf(op: BatchOp, rootLength: number): number {
  const path = pathOfOp(op);
  const paths = (path.length + ("src" in op ? op.src.length : 0)) * (WIDE.test(path) ? 2 : 1);
  if (op.op === "check") return 100 + paths;
  const extra = "target" in op ? op.target.length : isWrite(op) ? 40 + (op.message?.length ?? 0) : 0;
  const metadata = "metadata" in op && op.metadata ? 4 * JSON.stringify(op.metadata).length : 0;
  return 150 + 3 * paths + rootLength + extra + metadata;
}

/**
 * The part of a mutation that may wait: checking arguments, storing content and scanning it. Small writes never do
 * wait, so they commit in the order in which they were called.
 */
export class PreparedBatch {
  readonly ops: (StagedOp | undefined)[] = [];
  readonly staging: Staging;
  /** The first message that an op has. */
  message: string | undefined;
  hasScannedAppend = false;
  /** Roughly what the ops will hold in memory once they are applied. Their content is counted apart. */
  appliedBytes = 0;
  /** The most that they hold at any time. */
  #memoryBytes = 0;
  #leasedBytes = UNBUDGETED_BYTES;
  readonly #streamed = { bytes: 0 };

  constructor(readonly access: Access) {
    this.staging = new Staging(access.store, () => this.ops.splice(0));
  }

  addAll(ops: BatchOps): Promise<void> | undefined {
    if (!isOpList(ops)) return this.#addAsTheyCome(ops);
    // A bad argument anywhere in the list is refused before anything is uploaded.
    if (ops.length > LIMITS.batchOps) throw tooLarge("", "batch", LIMITS.batchOps, "ops");
    const checked = ops.map((op) => this.#weigh(checkOp(op)));
    const waiting = this.#lease();
    if (waiting) return waiting.then(() => this.#addEach(checked));
    for (let i = 0; i < checked.length; i++) {
      const adding = this.#add(checked[i] as BatchOp);
      if (adding) return adding.then(() => this.#addEach(checked.slice(i + 1)));
    }
    return undefined;
  }

  /** Lets go of an op that has been applied for the last time. The first stays, to name a failure of the whole. */
  forget(index: number): void {
    const op = this.ops[index];
    if (index > 0) this.ops[index] = undefined;
    if (op && "extents" in op) for (const { id } of op.extents) op.buffered.delete(id);
  }

  async #addEach(checked: readonly BatchOp[]): Promise<void> {
    for (const op of checked) await this.#add(op);
  }

  async #addAsTheyCome(ops: AsyncIterable<BatchOp>): Promise<void> {
    for await (const given of ops) {
      const before = this.#memoryBytes;
      const op = this.#weigh(checkOp(given));
      await this.#lease();
      await this.#add(op);
      this.staging.advance(this.#memoryBytes - before);
    }
  }

  #weigh(op: BatchOp): BatchOp {
    const bytes = memoryOf(
      op,
      this.access.roots.reduce((length, root) => length + root.length, 0),
    );
    this.appliedBytes += bytes;
    this.#memoryBytes += isWrite(op) ? Math.max(bytes, STAGED_BYTES + op.path.length) : bytes;
    if (this.#memoryBytes <= LIMITS.batchBytes) return op;
    throw tooLarge("", "batch", LIMITS.batchBytes, "bytes of memory", "Split it: 100,000 small writes fit in one.");
  }

  /** Gives a promise only if the batch must wait for memory. */
  #lease(): Promise<void> | undefined {
    if (this.#memoryBytes <= this.#leasedBytes) return undefined;
    const bytes = Math.max(this.#memoryBytes - this.#leasedBytes, UNBUDGETED_BYTES);
    this.#leasedBytes += bytes;
    return this.staging.require(bytes);
  }

  #add(op: BatchOp): Promise<void> | undefined {
    const { store, readonly } = this.access;
    if (readonly && op.op !== "check") throw new WorkspaceError("EROFS", pathOfOp(op));
    if (this.ops.length >= LIMITS.batchOps) throw tooLarge("", "batch", LIMITS.batchOps, "ops");
    if ("message" in op) this.message ??= op.message || undefined;
    if (!isWrite(op)) return void this.ops.push(op);
    this.hasScannedAppend ||= op.op === "append" && store.settings.scanner !== undefined;
    const scans = op.op === "write" && store.settings.scanner;
    try {
      const staged = this.#stage(op);
      if (Array.isArray(staged) && !scans) return this.#keep(op, staged);
      return Promise.resolve(staged)
        .then(async (extents) => {
          this.staging.advance(sizeOf(extents));
          if (scans) await scan(store, op.path, extents, this.staging.buffered);
          this.#keep(op, extents);
        })
        .catch((error) => {
          // Content that was dropped during a scan is no verdict of the scanner's.
          this.staging.assertWhole();
          throw toWorkspaceError(error, op.path);
        });
    } catch (error) {
      throw toWorkspaceError(error, op.path);
    }
  }

  /** Spelt out, since leaving one field out of a spread is a slow path in V8. */
  #keep(write: WriteOp, extents: Extent[]): undefined {
    const { op, path, mimeType, mode, metadata, mtime, overwrite, ifVersion, message } = write;
    const [buffered, isText] = [this.staging.buffered, typeof write.content === "string"];
    this.ops.push({
      op,
      path,
      mimeType,
      mode,
      metadata,
      mtime,
      overwrite,
      ifVersion,
      message,
      extents,
      buffered,
      isText,
    });
  }

  #stage(op: WriteOp): Extent[] | Promise<Extent[]> {
    const { path, content } = op;
    if (content instanceof ReadableStream) return this.#stageStream(op, content);
    if (typeof content === "string") {
      assertFitsMemory(path, content.length);
      const extent = this.staging.addText(content);
      assertFileSize(this.access.store, path, extent?.size ?? 0);
      if (extent) return [extent];
    }
    const bytes = toBytes(content);
    assertFitsMemory(path, bytes.length);
    assertFileSize(this.access.store, path, bytes.length);
    return this.staging.addBytes(bytes, typeof content === "string");
  }

  async #stageStream(op: WriteOp, stream: ReadableStream<Uint8Array>): Promise<Extent[]> {
    const { store, fork } = this.access;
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
        const stored = store.branch(fork).head.totals.bytes;
        assertBytesFit(store.settings, stored, isFirst ? stored - oldSize + size : streamed.bytes);
        yield chunk;
      }
    }
    return this.staging.addStream(counted());
  }

  /** Gives the size of the file that is there now. */
  #checkBeforeUpload(op: WriteOp): number {
    const { store, fork, actor = null } = this.access;
    const { path, entry } = writeTarget(resolverFor(this.access), op);
    if (!fork) store.locks.assertFree(path, false, actor, store.now());
    return entry?.size ?? 0;
  }
}
