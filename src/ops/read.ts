import { assertRange } from "../fs/arguments.ts";
import { clampRange } from "../fs/bytes.ts";
import { WorkspaceError } from "../fs/errors.ts";
import type { ByteRange } from "../fs/types.ts";
import { startReport } from "../platform/diagnostics.ts";
import { extentsOf } from "../store/content/extents.ts";
import { type Slice, slicesOf } from "../store/content/reader.ts";
import { FOLLOW } from "../store/tree/resolver.ts";
import type { Access } from "./access.ts";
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
