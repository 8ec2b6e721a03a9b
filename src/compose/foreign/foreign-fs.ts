import { createHash } from "node:crypto";
import { clampRange } from "../../fs/bytes.ts";
import { invalid } from "../../fs/errors.ts";
import { childPath, normalizePath } from "../../fs/paths.ts";
import type { BatchResult, FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { NO_RESULT } from "../derived-fs.ts";
import { createFs } from "../provider/create-fs.ts";
import { ProviderTree } from "../provider/tree.ts";
import type { Provider, ProviderEntry } from "../provider/types.ts";
import { unlessMissing } from "./errors.ts";
import { runBatch } from "./foreign-batch.ts";
import type { FileSystem } from "./types.ts";

/** Whether the caller will compare the versions of the file at a path. */
type NeedsVersion = (path: string) => boolean;

function readerOf(fs: FileSystem, needsVersion: NeedsVersion): Provider {
  const read = (path: string) => unlessMissing(() => fs.readFileBytes(path));
  async function lstat(path: string): Promise<ProviderEntry | null> {
    const stat = await unlessMissing(() => fs.lstat(path));
    if (!stat) return null;
    const entry = { type: stat.type, size: stat.size, mode: stat.mode, updatedAt: Number(stat.mtime) || 0 };
    if (stat.type === "symlink") {
      const target = await fs.readlink(path);
      return { ...entry, target, version: target };
    }
    // Times may be in whole seconds, or made up, so only the content tells two writes apart.
    const bytes = stat.type === "file" && needsVersion(path) && (await read(path));
    return bytes ? { ...entry, version: createHash("sha256").update(bytes).digest("hex") } : entry;
  }
  async function* list(dir: string) {
    for (const name of (await unlessMissing(() => fs.readdir(dir))) ?? []) {
      const entry = await lstat(childPath(dir, name));
      if (entry) yield { ...entry, name };
    }
  }
  return { lstat, list, read };
}

/** Someone else's `FileSystem` as a `WorkspaceFs`. It keeps no modes or times that a write gives. */
export function foreignFs(fs: FileSystem, needsVersion: NeedsVersion = () => false): WorkspaceFs {
  if (typeof fs?.readdir !== "function") throw invalid("expected a FileSystem, which has readdir");
  const reader = readerOf(fs, needsVersion);
  const [tree, unversioned] = [new ProviderTree(reader), new ProviderTree(readerOf(fs, () => false))];
  const realOf = (path: string) => unlessMissing(async () => normalizePath(await fs.realpath(path)));
  async function stat(path: string): Promise<FileInfo | null> {
    const info = await tree.at(path);
    if (info?.type !== "symlink") return info;
    const real = await realOf(path);
    return real === null ? null : tree.at(real);
  }
  return createFs({
    ...reader,
    async stat(path) {
      const info = await stat(path);
      // An edit knows by the id that two paths lead to one file.
      return info?.type === "file" && needsVersion(path) ? { ...info, id: (await realOf(path)) ?? info.id } : info;
    },
    async readFileBytes(path, range) {
      const bytes = await unlessMissing(() => fs.readFileBytes(path));
      const { start, end } = clampRange(bytes?.length ?? 0, range);
      // A copy, so that the filesystem's own buffer cannot be changed.
      return bytes && new Uint8Array(bytes.subarray(start, end));
    },
    async glob(pattern) {
      const found: FileInfo[] = [];
      for (const path of await fs.glob(pattern)) {
        const info = await unversioned.at(normalizePath(path));
        if (info) found.push(info);
      }
      return found;
    },
    async batch(ops, options) {
      const written = await runBatch(fs, { stat, lstat: (path) => tree.at(path) }, ops);
      const versions: BatchResult["versions"] = {};
      for (const path of options === NO_RESULT ? [] : written) {
        // The change is made, so a path that cannot be looked up is no reason to report a failure.
        const info = await tree.at(path).catch(() => null);
        if (info) versions[path] = info.version;
      }
      return { rev: 0, versions };
    },
  });
}
