import { WorkspaceError } from "../fs/errors.ts";
import { KiB } from "../fs/limits.ts";
import { preload, supportPreload } from "../fs/preload.ts";
import type {
  BatchOp,
  BatchOps,
  BatchOptions,
  ByteRange,
  GlobOptions,
  ListOptions,
  SearchOptions,
  WorkspaceFs,
} from "../fs/types.ts";
import { DerivedFs } from "./derived-fs.ts";

function mayTakeLong(op: BatchOp): boolean {
  if (!op || !("content" in op)) return false;
  const { content } = op;
  if (content instanceof ReadableStream) return true;
  return (typeof content === "string" ? content.length : content?.byteLength) > 64 * KiB;
}

/** `fs`, for as long as `guard` does not throw. It is asked before each call, and again when an upload has ended. */
export class GuardedFs extends DerivedFs {
  readonly #fs: WorkspaceFs;
  readonly #guard: () => unknown;

  constructor(fs: WorkspaceFs, guard: () => unknown) {
    super();
    this.#fs = fs;
    this.#guard = guard;
    supportPreload(this, GuardedFs.prototype.readFileBytes, async (...asked) =>
      preload(await this.#allowed(), ...asked),
    );
  }

  async #allowed(): Promise<WorkspaceFs> {
    await this.#guard();
    return this.#fs;
  }

  /** The next op is asked for only once the last one's content is stored, so this check comes just before the commit. */
  async *#thenChecked(ops: BatchOps): AsyncGenerator<BatchOp> {
    yield* ops;
    await this.#guard();
  }

  async batch(ops: BatchOps, options?: BatchOptions) {
    return (await this.#allowed()).batch(
      Array.isArray(ops) && !ops.some(mayTakeLong) ? ops : this.#thenChecked(ops),
      options,
    );
  }

  async stat(path: string) {
    return (await this.#allowed()).stat(path);
  }

  async lstat(path: string) {
    return (await this.#allowed()).lstat(path);
  }

  async readDir(dir?: string, options?: ListOptions) {
    return (await this.#allowed()).readDir(dir, options);
  }

  async readFileStream(path: string, range?: ByteRange) {
    return (await this.#allowed()).readFileStream(path, range);
  }

  override async readFileBytes(path: string, range?: ByteRange) {
    return (await this.#allowed()).readFileBytes(path, range);
  }

  override async glob(pattern: string, options?: GlobOptions) {
    return (await this.#allowed()).glob(pattern, options);
  }

  override async search(query: string, options?: SearchOptions) {
    return (await this.#allowed()).search(query, options);
  }

  async realpath(path: string) {
    return (await this.#allowed()).realpath(path);
  }

  async checksum(path: string) {
    return (await this.#allowed()).checksum(path);
  }

  async pathOf(id: string) {
    return (await this.#allowed()).pathOf(id);
  }

  async getWorkspaceInfo() {
    return (await this.#allowed()).getWorkspaceInfo();
  }
}

/** `fs` until `signal` fires. From then on every call fails, and so does a write that is still uploading. */
export function untilAborted(fs: WorkspaceFs, signal: AbortSignal): WorkspaceFs {
  return new GuardedFs(fs, () => {
    if (signal.aborted) throw new WorkspaceError("EPERM", "", { reason: "the program has been stopped" });
  });
}
