import { assertRange } from "../fs/arguments.ts";
import { clampRange } from "../fs/bytes.ts";
import { WorkspaceError } from "../fs/errors.ts";
import { normalizePath } from "../fs/paths.ts";
import type { ByteRange } from "../fs/types.ts";
import { startReport } from "../platform/diagnostics.ts";
import { extentsOf } from "../store/content/extents.ts";
import { readBlobIfCurrent, type Slice, slicesOf } from "../store/content/reader.ts";
import { FOLLOW } from "../store/tree/resolver.ts";
import { type Access, resolverFor } from "./access.ts";
import { storageOf } from "./report.ts";
import { runRead } from "./run-read.ts";

/** Finds a file and hands its content to `take`, with no `await` in between. */
export function read<T>(
  access: Access,
  asked: string,
  range: ByteRange | undefined,
  take: (slices: Slice[], path: string, length: number) => T | Promise<T>,
): Promise<T | null> {
  const report = startReport(access.store);
  return runRead(access, asked, (paths, path) => {
    assertRange(range);
    const entry = paths.find(path, FOLLOW)?.entry;
    if (entry?.type === "directory" || path === "/") throw new WorkspaceError("EISDIR", path);
    if (!entry) return null;
    const { start, end } = clampRange(entry.size, range);
    const taken = take(slicesOf(extentsOf(entry), start, end), path, end - start);
    const reported = (content: T) => {
      report("read", { path, size: end - start, storage: storageOf(entry) });
      return content;
    };
    return taken instanceof Promise ? taken.then(reported) : reported(taken);
  });
}

/**
 * Reads a small file as the cache has it, unchecked: the statement that fetches its blob does the checking, which saves
 * a statement. Gives nothing in every other case. The caller must then `read` at once, which drops an outdated cache
 * and reports any error.
 */
export function readSmallFile(access: Access, asked: string): Uint8Array | undefined {
  const { store } = access;
  if (!store.isLoaded) return undefined;
  const report = startReport(store);
  try {
    const path = normalizePath(asked);
    const entry = resolverFor(access).find(path, FOLLOW)?.entry;
    const [extent, another] = entry && path !== "/" ? extentsOf(entry) : [];
    if (!entry || !extent || another || extent.key !== undefined) return undefined;
    const bytes = readBlobIfCurrent(store.db, extent, store.head.lastWrite);
    if (bytes) report("read", { path, size: bytes.length, storage: storageOf(entry) });
    return bytes;
  } catch {
    return undefined;
  }
}
