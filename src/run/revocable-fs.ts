import { DerivedFs } from "../fs/derived.ts";
import { WorkspaceError } from "../fs/errors.ts";
import { KiB } from "../fs/limits.ts";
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

function mayTakeLong(op: BatchOp): boolean {
  if (!("content" in op)) return false;
  const { content } = op;
  if (content instanceof ReadableStream) return true;
  return (typeof content === "string" ? content.length : content.byteLength) > 64 * KiB;
}

/** `fs` until `signal` fires. From then on every call fails, and so does a write that is still uploading. */
export class RevocableFs extends DerivedFs {
  readonly #fs: WorkspaceFs;
  readonly #signal: AbortSignal;

  constructor(fs: WorkspaceFs, signal: AbortSignal) {
    super();
    this.#fs = fs;
    this.#signal = signal;
  }

  #live(): WorkspaceFs {
    if (this.#signal.aborted) throw new WorkspaceError("EPERM", "", { reason: "the program has been stopped" });
    return this.#fs;
  }

  /** The next op is asked for only once the last one's content is stored, so the final check comes after the uploads. */
  async *#checked(ops: BatchOps): AsyncGenerator<BatchOp> {
    for await (const op of ops) {
      yield op;
      this.#live();
    }
    this.#live();
  }

  async batch(ops: BatchOps, options?: BatchOptions) {
    return this.#live().batch(Array.isArray(ops) && !ops.some(mayTakeLong) ? ops : this.#checked(ops), options);
  }

  async stat(path: string) {
    return this.#live().stat(path);
  }

  async lstat(path: string) {
    return this.#live().lstat(path);
  }

  async readDir(dir?: string, options?: ListOptions) {
    return this.#live().readDir(dir, options);
  }

  async readFileStream(path: string, range?: ByteRange) {
    return this.#live().readFileStream(path, range);
  }

  override async readFileBytes(path: string, range?: ByteRange) {
    return this.#live().readFileBytes(path, range);
  }

  override async glob(pattern: string, options?: GlobOptions) {
    return this.#live().glob(pattern, options);
  }

  override async search(query: string, options?: SearchOptions) {
    return this.#live().search(query, options);
  }

  async realpath(path: string) {
    return this.#live().realpath(path);
  }

  async checksum(path: string) {
    return this.#live().checksum(path);
  }

  async pathOf(id: string) {
    return this.#live().pathOf(id);
  }

  async getWorkspaceInfo() {
    return this.#live().getWorkspaceInfo();
  }
}
