import { createHash } from "node:crypto";
import { checksumOf } from "../../compose/checksum.ts";
import { retryingStale } from "../../formats/update-file.ts";
import type { KeyValueStore } from "../../fs/capabilities.ts";
import { dirname } from "../../fs/paths.ts";
import { cancelUnread } from "../../fs/streams.ts";
import type { BatchOp, FileInfo, WorkspaceFs } from "../../fs/types.ts";
import type { Source } from "./copy-source.ts";

export interface Destination extends WorkspaceFs {
  readonly state: Pick<KeyValueStore, "get" | "set">;
}

type Entry = Awaited<ReturnType<Source["lstat"]>> & { path: string };

/** What is remembered of a copied entry, so that it is not brought back once the user has changed or removed it. */
interface Receipt {
  /** Differs when the original has changed. */
  original: string;
  /** Of the copy. For as long as it stands, a newer original may replace the copy. */
  version?: string;
}

/** Whether a write to `path` would land there, and not fail on a file or go elsewhere through a symlink. */
async function isReachable(fs: WorkspaceFs, path: string): Promise<boolean> {
  if (path === "/") return true;
  const dir = dirname(path);
  return (await isReachable(fs, dir)) && ((await fs.lstat(dir))?.type ?? "directory") === "directory";
}

async function isAlike(source: Source, entry: Entry, fs: WorkspaceFs, there: FileInfo): Promise<boolean> {
  if (entry.isDirectory) return there.type === "directory";
  if (entry.isSymbolicLink) return there.target === (await source.readlink(entry.path));
  if (there.type !== "file" || there.size !== entry.size) return false;
  const original = await checksumOf({ readFileStream: (path) => source.readFile(path) }, entry.path);
  return original === (await fs.checksum(there.path));
}

/** One commit, which fails if the path no longer has `ifVersion`. Gives the version of the copy. */
async function write(source: Source, entry: Entry, fs: WorkspaceFs, path: string, ifVersion: string | null) {
  const { mode, mtime } = entry;
  const content = entry.isFile ? await source.readFile(entry.path) : undefined;
  const ops: BatchOp[] = [{ op: ifVersion === null ? "check" : "rm", path, ifVersion }];
  if (content) ops.push({ op: "write", path, content, mode, mtime });
  else if (entry.isDirectory) ops.push({ op: "mkdir", path, mode, recursive: true }, { op: "utimes", path, mtime });
  else ops.push({ op: "symlink", path, target: await source.readlink(entry.path) });
  try {
    return (await fs.batch(ops, { message: "Copied from @cloudflare/computer" })).versions[path];
  } finally {
    cancelUnread(content);
  }
}

/** Puts the entry at its own path or, if something else is there, under the first `/lost+found` that has room. */
async function place(source: Source, entry: Entry, fs: WorkspaceFs, receipt: Receipt | null) {
  for (let n = -1; ; n++) {
    const path = n < 0 ? entry.path : `/lost+found${n > 0 ? `.${n}` : ""}${entry.path}`;
    if (!(await isReachable(fs, path))) continue;
    const there = await fs.lstat(path);
    const isUntouchedCopy = there?.type !== "directory" && there?.version === receipt?.version;
    if (!there || isUntouchedCopy)
      return { path, version: await write(source, entry, fs, path, there?.version ?? null) };
    if (await isAlike(source, entry, fs, there)) return { path };
  }
}

/** Gives where the entry now is, and its size. Gives nothing if it was copied before, and has not changed since. */
export async function copyEntry(source: Source, path: string, fs: Destination) {
  // Taken before the content, so that a change made while it is read shows the next time.
  const entry = { ...(await source.lstat(path)), path };
  const original = entry.isDirectory ? "directory" : [entry.inode, entry.size, entry.mtime, entry.mode].join();
  // A path can be longer than a key.
  const key = `computer:${createHash("sha256").update(path).digest("hex").slice(0, 32)}`;
  const receipt = await fs.state.get<Receipt>(key);
  if (receipt?.original === original) return undefined;
  const copy = await retryingStale(() => place(source, entry, fs, receipt));
  await fs.state.set(key, { original, version: copy.version } satisfies Receipt);
  return { copiedTo: copy.path, size: entry.size };
}
