import { createReadStream, createWriteStream, realpathSync, statSync } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { addAbortSignal } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { Manifest } from "../formats/backup/manifest.ts";
import { verifyBackup } from "../formats/backup/read.ts";
import { messageOf, WorkspaceError } from "../fs/errors.ts";
import { MiB } from "../fs/limits.ts";
import { chunksOf, inPieces } from "../fs/streams.ts";
import { makeScratch, removeStaleScratch } from "../node/scratch.ts";
import { type ClientOptions, send } from "../web/client/send.ts";
import { interruptibly } from "./interrupt.ts";
import { type Flags, UsageError } from "./options.ts";
import { formatBytes, formatTime, print } from "./output.ts";
import { Progress } from "./progress.ts";

/** Far below the 100 MB that a request may hold, so that a slow line sends one well within the minute that a restore waits. */
const PART_BYTES = 4 * MiB;

/** The server's answer to a part of a restore. */
interface NextPart {
  id: string;
  offset: number;
  maxBytes: number;
}

function report(flags: Flags, verb: string, file: string, { createdAt, files, bytes }: Manifest): void {
  const what = `${files} ${files === 1 ? "file" : "files"}, ${formatBytes(bytes)}, as of ${formatTime(createdAt)} UTC`;
  print(flags, { file, createdAt, files, bytes }, [`${verb} ${file}: ${what}`]);
}

async function* download(response: Response): AsyncGenerator<Uint8Array> {
  try {
    yield* chunksOf(response.body ?? "");
  } catch (cause) {
    const hint =
      "Try again. If it always breaks off, have the server's owner look for damage with check({ deep: true }).";
    throw new WorkspaceError("EIO", "", { reason: `the download broke off (${messageOf(cause)})`, hint, cause });
  }
}

/** What goes to a pipe cannot be taken back, so it is verified on its way, and the exit code says how that went. */
function backUpInto(server: ClientOptions, sink: NodeJS.WritableStream): Promise<Manifest> {
  async function* written() {
    for await (const chunk of download(await send(server, "GET", "backup"))) {
      await new Promise<void>((resolve, reject) => sink.write(chunk, (error) => (error ? reject(error) : resolve())));
      yield chunk;
    }
  }
  return verifyBackup(written());
}

/** The file is replaced only by a backup that has been read back from the disk and found whole. */
async function backUpTo(server: ClientOptions, file: string, signal: AbortSignal): Promise<Manifest> {
  await removeStaleScratch(dirname(file));
  const scratch = await makeScratch(dirname(file));
  try {
    const draft = join(scratch, "0");
    const response = await send(server, "GET", "backup", undefined, { signal });
    const progress = new Progress("Downloading", Number(response.headers.get("content-length")));
    const sink = createWriteStream(draft, { mode: 0o600, flush: true });
    await progress.during(() => pipeline(progress.count(download(response)), sink));
    const manifest = await verifyBackup(createReadStream(draft, { signal }));
    await rename(draft, file);
    return manifest;
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

export async function backup(server: ClientOptions, flags: Flags, file: string): Promise<void> {
  if (file === "-") {
    if (process.stdout.isTTY) throw new UsageError("backup - writes a tar, so send its output to a file or a pipe.");
    return void (await backUpInto(server, process.stdout));
  }
  const old = statSync(file, { throwIfNoEntry: false });
  if (old?.isDirectory() || /[\\/]$/.test(file)) throw new WorkspaceError("EISDIR", file, { hint: "Name a file." });
  // A pipe or a device is written to, never replaced.
  if (old && !old.isFile()) {
    const sink = createWriteStream(file).on("error", () => {});
    return void (await backUpInto(server, sink).finally(() => sink.end()));
  }
  const real = old ? realpathSync(file) : join(realpathSync(dirname(resolve(file))), basename(file));
  report(flags, "Saved", file, await interruptibly((signal) => backUpTo(server, real, signal)));
}

async function upload(server: ClientOptions, chunks: AsyncIterable<Uint8Array>, signal: AbortSignal): Promise<void> {
  // The first part is empty, so that a refusal comes before any of the backup is sent.
  let next = (await (await send(server, "PUT", "restore?more")).json()) as NextPart;
  const route = () => `restore?id=${encodeURIComponent(next.id)}&offset=${next.offset}`;
  try {
    for await (const piece of inPieces(chunks, PART_BYTES)) {
      for (let start = 0; start < piece.length; start += next.maxBytes) {
        signal.throwIfAborted();
        const part = piece.subarray(start, start + next.maxBytes);
        next = (await (await send(server, "PUT", `${route()}&more`, part)).json()) as NextPart;
      }
    }
  } catch (error) {
    // To end it here has the server clear the workspace now, where it would otherwise wait a minute for more.
    await send(server, "PUT", route()).catch(() => {});
    throw error;
  }
  await send(server, "PUT", route());
}

export async function restore(server: ClientOptions, flags: Flags, file: string): Promise<void> {
  const stats = file === "-" ? undefined : statSync(file);
  if (stats?.isDirectory()) throw new WorkspaceError("EISDIR", file, { hint: "Name the tar that backup saved." });
  // A pipe can be read only once. The server verifies every backup anyway.
  const manifest = stats?.isFile() ? await verifyBackup(createReadStream(file)) : undefined;
  const progress = new Progress("Uploading", stats?.size ?? 0);
  await interruptibly((signal) => {
    const source = addAbortSignal(signal, stats ? createReadStream(file) : process.stdin);
    return progress.during(() => upload(server, progress.count(source), signal));
  });
  if (manifest) report(flags, "Restored", file, manifest);
  else print(flags, { file }, []);
}
