import type { TransferProgress, UploadEntry } from "durable-workspace/client";
import { X } from "lucide-react";
import { join, nameOf } from "../../shared/paths.ts";
import { client } from "../state/connection.ts";
import { signal } from "../state/signal.ts";
import { IconButton } from "../ui/controls.tsx";
import { explain, formatSize, listed, plural } from "../ui/format.ts";
import { act, tell } from "../ui/notices.tsx";
import { agree } from "../ui/questions.tsx";

/** Has no totals while the folders are being read. */
const progress = signal<Partial<TransferProgress> | undefined>(undefined);
/** Cancels the upload that is under way, and those that wait behind it. */
let cancelling = new AbortController();
let queue = Promise.resolve();

interface Job {
  signal: AbortSignal;
  onError(error: Error): void;
}

/** Sends what is new, and then asks about the rest. Gives what to tell the user. */
async function send(entries: UploadEntry[], job: Job): Promise<string> {
  const onProgress = progress.set;
  const files = new Map(entries.filter((entry) => "content" in entry).map((entry) => [entry.path, entry]));
  let { written, skipped } = await client.upload(entries, { ...job, onProgress, overwrite: false });
  const [first] = skipped;
  if (first) {
    const title = `Replace ${skipped.length === 1 ? nameOf(first) : plural(skipped.length, "file")}?`;
    const detail = `Already here: ${listed(skipped)} What you replace is kept under Versions.`;
    if (await agree({ title, detail, verb: "Replace", refusal: "Keep what is here" })) {
      const again = skipped.flatMap((path) => files.get(path) ?? []);
      written = [...written, ...(await client.upload(again, { ...job, onProgress })).written];
      skipped = [];
    }
  }
  const count = written.filter((path) => files.has(path)).length;
  const what = files.size > 0 ? plural(count, "file") : plural(written.length, "empty folder");
  return `Uploaded ${what}${skipped.length > 0 ? `, and left ${skipped.length.toLocaleString()} as before` : ""}`;
}

function enqueue(gather: (job: Job) => Promise<UploadEntry[]>): void {
  const failures: Error[] = [];
  const job: Job = { signal: cancelling.signal, onError: (error) => void failures.push(error) };
  async function run(): Promise<void> {
    progress.set({});
    try {
      const outcome = await send(await gather(job), job);
      if (failures.length === 0) tell(outcome);
      else tell(`${outcome}. ${failures.length.toLocaleString()} failed. ${explain(failures[0])}`, true);
    } catch (error) {
      if (!job.signal.aborted) throw error;
      tell("Upload cancelled. The files that had arrived are kept.");
    } finally {
      progress.set(undefined);
    }
  }
  queue = queue.then(() => act(run));
}

async function childrenOf(folder: FileSystemDirectoryEntry): Promise<FileSystemEntry[]> {
  const [reader, children] = [folder.createReader(), [] as FileSystemEntry[]];
  for (;;) {
    const page = await new Promise<FileSystemEntry[]>((ok, fail) => reader.readEntries(ok, fail));
    if (page.length === 0) return children;
    children.push(...page);
  }
}

/** What cannot be read is reported, and does not stop the rest. */
async function entriesOf(entry: FileSystemEntry, dir: string, job: Job): Promise<UploadEntry[]> {
  job.signal.throwIfAborted();
  const path = join(dir, entry.name);
  try {
    if (entry.isFile)
      return [{ path, content: await new Promise<File>((ok, fail) => (entry as FileSystemFileEntry).file(ok, fail)) }];
    const children = await childrenOf(entry as FileSystemDirectoryEntry);
    if (children.length === 0) return [{ path, type: "directory" }];
    return (await Promise.all(children.map((child) => entriesOf(child, path, job)))).flat();
  } catch (cause) {
    job.signal.throwIfAborted();
    job.onError(new Error(`Could not read ${path}`, { cause }));
    return [];
  }
}

const entryOf = (file: File, dir: string): UploadEntry => ({ path: join(dir, file.name), content: file });

export function uploadDropped(dir: string, { items }: DataTransfer): void {
  // The items can be asked only while the drop's event lasts.
  const dropped = [...items].map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  enqueue(async (job) => {
    const found = dropped.map(({ entry, file }) =>
      entry?.isDirectory ? entriesOf(entry, dir, job) : file ? [entryOf(file, dir)] : [],
    );
    return (await Promise.all(found)).flat();
  });
}

export function chooseAndUpload(dir: string): void {
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
  input.onchange = () => enqueue(async () => [...(input.files ?? [])].map((file) => entryOf(file, dir)));
  input.click();
}

addEventListener("beforeunload", (event) => progress.get() && event.preventDefault());

function cancel(): void {
  cancelling.abort();
  cancelling = new AbortController();
}

export function UploadProgress() {
  const state = progress.useValue();
  if (!state) return null;
  const { entries = 0, totalEntries, bytes, totalBytes } = state;
  return (
    <div className="upload">
      <span className="clip">
        {totalEntries
          ? `Uploading ${entries.toLocaleString()} of ${totalEntries.toLocaleString()} · ${formatSize(totalBytes ?? 0)}`
          : "Uploading…"}
      </span>
      <progress aria-label="Upload" value={bytes} max={totalBytes || 1} />
      <IconButton icon={X} label="Cancel the upload" onClick={cancel} />
    </div>
  );
}
