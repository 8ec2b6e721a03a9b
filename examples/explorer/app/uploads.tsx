import { fileUrl, signal } from "./connection.ts";
import { act } from "./feedback.tsx";
import { formatSize, join, plural } from "./format.ts";

const progress = signal<{ name: string; sent: number; total: number } | undefined>(undefined);
let queue = Promise.resolve();

/** `fetch` reports no progress on an upload. */
function put(path: string, file: File, onSent: (bytes: number) => void): Promise<void> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("PUT", fileUrl(path));
    request.responseType = "json";
    request.upload.onprogress = ({ loaded }) => onSent(loaded);
    request.onloadend = () =>
      request.status >= 200 && request.status < 300
        ? resolve()
        : reject(new Error(request.response?.error?.message ?? `Could not upload ${path}`));
    request.send(file);
  });
}

export function upload(dir: string, files: [name: string, file: File][]): void {
  const total = files.reduce((sum, [, file]) => sum + file.size, 0);
  const sendAll = async () => {
    let done = 0;
    for (const [name, file] of files) {
      progress.set({ name, sent: done, total });
      await put(join(dir, name), file, (bytes) => progress.set({ name, sent: done + bytes, total }));
      done += file.size;
    }
  };
  queue = queue
    .then(() => act(sendAll, `Uploaded ${plural(files.length, "file")}`))
    .then(() => progress.set(undefined));
}

async function filesIn(entry: FileSystemEntry): Promise<[string, File][]> {
  if (entry.isFile)
    return [[entry.fullPath.slice(1), await new Promise((ok, fail) => (entry as FileSystemFileEntry).file(ok, fail))]];
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: [string, File][] = [];
  for (;;) {
    const page = await new Promise<FileSystemEntry[]>((ok, fail) => reader.readEntries(ok, fail));
    if (page.length === 0) return found;
    for (const child of page) found.push(...(await filesIn(child)));
  }
}

export async function uploadDropped(dir: string, { items }: DataTransfer): Promise<void> {
  // The items can be asked only before the first `await`.
  const dropped = [...items].map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  const files: [string, File][] = [];
  for (const { entry, file } of dropped) {
    if (entry?.isDirectory) files.push(...(await filesIn(entry)));
    else if (file) files.push([file.name, file]);
  }
  if (files.length > 0) upload(dir, files);
}

export function chooseAndUpload(dir: string): void {
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
  input.onchange = () =>
    upload(
      dir,
      [...(input.files ?? [])].map((file) => [file.name, file]),
    );
  input.click();
}

export function UploadProgress() {
  const state = progress.useValue();
  if (!state) return null;
  return (
    <label className="upload">
      <span className="clip">Uploading {state.name}</span>
      <progress value={state.sent} max={state.total || 1} />
      {formatSize(state.sent)} of {formatSize(state.total)}
    </label>
  );
}
