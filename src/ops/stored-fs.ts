import { checksumOf } from "../compose/checksum.ts";
import { DerivedFs } from "../compose/derived-fs.ts";
import { TAKE_FROM, type Transfer } from "../compose/tree-copy.ts";
import { assertMessage } from "../fs/arguments.ts";
import { assertFitsMemory } from "../fs/limits.ts";
import type { EntryFilter } from "../fs/listing.ts";
import { canPreload, type RequiredText, supportPreload } from "../fs/preload.ts";
import { supportShadows } from "../fs/shadows.ts";
import type {
  BatchOps,
  BatchOptions,
  BatchResult,
  ByteRange,
  FileInfo,
  ListOptions,
  WorkspaceFs,
  WorkspaceInfo,
} from "../fs/types.ts";
import { origins } from "../platform/diagnostics.ts";
import type { Candidate, Selection } from "../search/candidates.ts";
import { openStream, readBytes } from "../store/content/reader.ts";
import { parseId } from "../store/tree/entry.ts";
import { FOLLOW, NO_FOLLOW } from "../store/tree/resolver.ts";
import { type Access, mountedAccess } from "./access.ts";
import { info } from "./info.ts";
import { pages, readDir } from "./list.ts";
import { read, readSmallFile } from "./read.ts";
import { runBatch } from "./run-batch.ts";
import { NO_PATH, runRead } from "./run-read.ts";
import { candidates, preloadPaths } from "./search.ts";
import { realpath, stat } from "./stat.ts";
import { canTransfer, transfer } from "./transfer.ts";

/** `WorkspaceFs` on a store, as one caller may use it. */
export class StoredFs extends DerivedFs {
  readonly #access: Access;

  /** @internal */
  constructor(access: Access) {
    super();
    this.#access = access;
    origins.set(this, access.origin ?? access.store);
    supportShadows(this, (shadows) => new StoredFs(mountedAccess(access, shadows)));
    supportPreload(this, StoredFs.prototype.readFileBytes, (paths, required) => preloadPaths(access, paths, required));
  }

  stat(path: string): Promise<FileInfo | null> {
    return runRead(this.#access, path, (paths, path) => stat(paths, path, FOLLOW));
  }

  lstat(path: string): Promise<FileInfo | null> {
    return runRead(this.#access, path, (paths, path) => stat(paths, path, NO_FOLLOW));
  }

  readDir(dir = "/", options?: ListOptions): Promise<FileInfo[]> {
    return runRead(this.#access, dir, (paths, path) => readDir(this.#access, paths, path, options));
  }

  override readFileBytes(path: string, range?: ByteRange): Promise<Uint8Array | null> {
    const small = range === undefined && readSmallFile(this.#access, path);
    if (small) return Promise.resolve(small);
    return read(this.#access, path, range, (slices, path, length) => {
      assertFitsMemory(path, length);
      return readBytes(this.#access.store, slices);
    });
  }

  readFileStream(path: string, range?: ByteRange): Promise<ReadableStream<Uint8Array> | null> {
    return read(this.#access, path, range, (slices, path) => openStream(this.#access.store, slices, path));
  }

  realpath(path: string): Promise<string> {
    return runRead(this.#access, path, (paths, path) => realpath(paths, path));
  }

  checksum(path: string): Promise<string> {
    return checksumOf(this, path);
  }

  pathOf(id: string): Promise<string | null> {
    return runRead(this.#access, NO_PATH, (paths) => {
      const identity = parseId(id);
      const entry = identity && paths.tree.find(identity);
      const path = entry && paths.tree.pathOf(entry);
      return (path && paths.visiblePath(path)) ?? null;
    });
  }

  getWorkspaceInfo(): Promise<WorkspaceInfo> {
    return runRead(this.#access, NO_PATH, (paths) => info(this.#access, paths));
  }

  async batch(ops: BatchOps, options?: BatchOptions): Promise<BatchResult> {
    return (await runBatch([[this.#access, ops]], options))[0] as BatchResult;
  }

  /** @internal See `Taker`. */
  [TAKE_FROM](source: WorkspaceFs, op: Transfer, options?: BatchOptions): Promise<BatchResult> | undefined {
    if (!(#access in source) || !canTransfer(source.#access, this.#access, op)) return undefined;
    assertMessage(options?.message);
    return transfer(source.#access, this.#access, op, options?.message);
  }

  /** @internal */
  protected override pages(dir: string, keep: EntryFilter): AsyncIterable<FileInfo[]> {
    return pages(this.#access, dir, keep);
  }

  /** @internal */
  protected override candidates(dir: string, selection: Selection, required: RequiredText): AsyncIterable<Candidate[]> {
    return canPreload(this)
      ? candidates(this.#access, dir, selection, required)
      : super.candidates(dir, selection, required);
  }
}
