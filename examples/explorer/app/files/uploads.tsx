import type { TransferProgress } from "durable-workspace/client";
import { X } from "lucide-react";
import { nameOf } from "../../shared/paths.ts";
import { client } from "../state/connection.ts";
import { signal } from "../state/signal.ts";
import { IconButton } from "../ui/controls.tsx";
import { explain, formatSize, listed, plural } from "../ui/format.ts";
import { act, tell } from "../ui/notices.tsx";
import { agree, warn } from "../ui/questions.tsx";
import { type Job, type LocalEntry, localFile, readAhead, walk } from "./local-files.ts";

/** Is empty while the folders are being listed. The totals are of the files opened so far, and `count` is of all. */
const progress = signal<Partial<TransferProgress & { count: number }> | undefined>(undefined);
/** Cancels the upload that is under way, and those that wait behind it. */
let cancelling = new AbortController();
let queue = Promise.resolve();

function upload(all: LocalEntry[], job: Job, overwrite: boolean) {
  const onProgress = (state: TransferProgress) => progress.set({ ...state, count: all.length });
  return client.upload(readAhead(all, job), { ...job, onProgress, overwrite });
}

/** Sends what is new, and then asks about the rest. Gives what to tell the user. */
async function send(entries: LocalEntry[], job: Job): Promise<string> {
  const files = new Map(entries.filter(({ open }) => open).map((entry) => [entry.path, entry]));
  let { written, skipped } = await upload(entries, job, false);
  const [first] = skipped;
  if (first) {
    const title = `Replace ${skipped.length === 1 ? nameOf(first) : plural(skipped.length, "file")}?`;
    const detail = `Already here: ${listed(skipped)} What you replace is kept under Versions.`;
    if (await agree({ title, detail, verb: "Replace", refusal: "Keep what is here" })) {
      const again = skipped.flatMap((path) => files.get(path) ?? []);
      written = [...written, ...(await upload(again, job, true)).written];
      skipped = [];
    }
  }
  const count = written.filter((path) => files.has(path)).length;
  const what = files.size > 0 ? plural(count, "file") : plural(written.length, "empty folder");
  return `Uploaded ${what}${skipped.length > 0 ? `, and left ${skipped.length.toLocaleString()} as before` : ""}`;
}

/** A failure stays on screen until it is closed. A notice would pass, or give way to the next upload's success. */
function enqueue(gather: (job: Job) => Promise<LocalEntry[]>): void {
  const failures: Error[] = [];
  const job: Job = { signal: cancelling.signal, onError: (error) => void failures.push(error) };
  async function run(): Promise<void> {
    progress.set({});
    try {
      const outcome = await send(await gather(job), job);
      if (failures.length === 0) tell(outcome);
      else warn(`${outcome}. ${failures.length.toLocaleString()} failed.`, listed(failures.map(explain)));
    } catch (error) {
      if (job.signal.aborted) tell("Upload cancelled. The files that had arrived are kept.");
      else warn("The upload did not finish", `${explain(error)}. The files that had arrived are kept.`);
    } finally {
      progress.set(undefined);
    }
  }
  queue = queue.then(() => act(run));
}

export function uploadDropped(dir: string, { items }: DataTransfer): void {
  // The items can be asked only while the drop's event lasts.
  const dropped = [...items].map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  enqueue(async (job) => {
    const found = dropped.map(({ entry, file }) =>
      entry?.isDirectory ? walk(entry, dir, job) : file ? [localFile(file, dir)] : [],
    );
    return (await Promise.all(found)).flat();
  });
}

export function chooseAndUpload(dir: string): void {
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
  input.onchange = () => enqueue(async () => [...(input.files ?? [])].map((file) => localFile(file, dir)));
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
  const { entries = 0, totalEntries = 0, bytes = 0, totalBytes, count } = state;
  return (
    <div className="upload">
      <span className="clip">
        {count
          ? `Uploading ${entries.toLocaleString()} of ${count.toLocaleString()} · ${formatSize(bytes)}`
          : "Uploading…"}
      </span>
      <progress aria-label="Upload" value={count && (bytes / (totalBytes || 1)) * totalEntries} max={count} />
      <IconButton icon={X} label="Cancel the upload" onClick={cancel} />
    </div>
  );
}
