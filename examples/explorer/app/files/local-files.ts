import type { UploadEntry } from "durable-workspace/client";
import { join } from "../../shared/paths.ts";

/** A browser spends more on starting a read than on a small file's bytes, so this many are read as one. */
const RUN_FILES = 50;
const SMALL_BYTES = 32_000;
/** Enough for the next request to be ready by the time that the server has answered the last. */
const RUNS_AHEAD = 12;

/** A file on the user's disk or, without `open`, an empty folder. `path` is where it goes in the workspace. */
export interface LocalEntry {
  path: string;
  open?(): Promise<File>;
}

export interface Job {
  signal: AbortSignal;
  onError(error: Error): void;
}

const unreadable = (path: string, cause: unknown) => new Error(`Could not read ${path}`, { cause });

export const localFile = (file: File, dir: string): LocalEntry => ({
  path: join(dir, file.name),
  open: async () => file,
});

async function childrenOf(folder: FileSystemDirectoryEntry): Promise<FileSystemEntry[]> {
  const [reader, children] = [folder.createReader(), [] as FileSystemEntry[]];
  for (;;) {
    const page = await new Promise<FileSystemEntry[]>((ok, fail) => reader.readEntries(ok, fail));
    if (page.length === 0) return children;
    children.push(...page);
  }
}

/**
 * Lists what was dropped, and opens no file. A folder that cannot be read is reported, and does not stop the rest.
 * The newer file system handles would not do: they leave out names such as `a.lnk` and `notes~`, and do not say so.
 */
export async function walk(entry: FileSystemEntry, dir: string, job: Job): Promise<LocalEntry[]> {
  job.signal.throwIfAborted();
  const path = join(dir, entry.name);
  if (entry.isFile)
    return [{ path, open: () => new Promise((ok, fail) => (entry as FileSystemFileEntry).file(ok, fail)) }];
  try {
    const children = await childrenOf(entry as FileSystemDirectoryEntry);
    if (children.length === 0) return [{ path }];
    return (await Promise.all(children.map((child) => walk(child, path, job)))).flat();
  } catch (cause) {
    job.signal.throwIfAborted();
    job.onError(unreadable(path, cause));
    return [];
  }
}

/** Gives nothing if one of them has changed or gone since it was opened. The upload then reads each, and names that one. */
async function readTogether(files: File[]): Promise<Map<File, Uint8Array>> {
  const bytes = await new Blob(files).arrayBuffer().catch(() => undefined);
  const contents = new Map<File, Uint8Array>();
  if (bytes?.byteLength !== files.reduce((total, { size }) => total + size, 0)) return contents;
  let offset = 0;
  for (const file of files) {
    contents.set(file, new Uint8Array(bytes, offset, file.size));
    offset += file.size;
  }
  return contents;
}

async function readRun(run: LocalEntry[], job: Job): Promise<UploadEntry[]> {
  const files = await Promise.all(
    run.map(({ path, open }) => open?.().catch((cause) => job.onError(unreadable(path, cause)))),
  );
  const contents = await readTogether(files.flatMap((file) => (file && file.size <= SMALL_BYTES ? [file] : [])));
  return run.flatMap(({ path, open }, index): UploadEntry[] => {
    const file = files[index];
    if (!open) return [{ path, type: "directory" }];
    return file ? [{ path, content: contents.get(file) ?? file }] : [];
  });
}

/** Opening and reading take the browser as long as storing takes the server, so the two go on at the same time. */
export async function* readAhead(entries: LocalEntry[], job: Job): AsyncGenerator<UploadEntry> {
  const runs: Promise<UploadEntry[]>[] = [];
  for (let at = 0; at < entries.length; at += RUN_FILES) {
    runs.push(readRun(entries.slice(at, at + RUN_FILES), job));
    if (runs.length > RUNS_AHEAD) yield* (await runs.shift()) ?? [];
  }
  for (const run of runs) yield* await run;
}
