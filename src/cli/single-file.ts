import { createWriteStream, realpathSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import * as local from "node:path";
import { pipeline } from "node:stream/promises";
import { WorkspaceError } from "../fs/errors.ts";
import { childPath, normalizePath } from "../fs/paths.ts";
import { chunksOf, streamOf } from "../fs/streams.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { localFs } from "../node/local-fs.ts";
import { removeStaleScratch } from "../node/scratch.ts";
import type { RemoteFs } from "../rpc/remote-fs.ts";
import { existing } from "./existing.ts";
import { interruptibly } from "./interrupt.ts";
import { type Flags, UsageError } from "./options.ts";
import { print } from "./output.ts";
import { counted, Progress, tracked } from "./progress.ts";

export async function cat(client: WorkspaceFs, _: Flags, path: string): Promise<void> {
  await pipeline(chunksOf(await tracked(client, path)), process.stdout, { end: false });
}

export async function get(client: RemoteFs, flags: Flags, path: string, given = "."): Promise<void> {
  if (given === "-") return cat(client, flags, path);
  const info = await existing(client, path, "file");
  const isFolder = /[\\/]$/.test(given) || statSync(given, { throwIfNoEntry: false })?.isDirectory();
  const name = local.basename(normalizePath(path));
  const file = isFolder ? local.join(given, name) : given;
  const old = statSync(file, { throwIfNoEntry: false });
  // A pipe or a device is written to, never replaced.
  if (old && !old.isFile()) return pipeline(chunksOf(await tracked(client, path)), createWriteStream(file));

  const real = old ? realpathSync(file) : local.resolve(file);
  const [folder, dest] = [localFs(local.dirname(real)), `/${local.basename(real)}`];
  // As with `cp`, a private file stays private.
  const options = { mode: old ? undefined : info.mode & 0o777, mtime: info.updatedAt };
  const progress = new Progress("Downloading", info.size);
  async function download(signal: AbortSignal): Promise<void> {
    for await (const { content } of client.download([info], { signal })) {
      if (content) await folder.writeFileStream(dest, counted(content, progress), options);
    }
  }
  await removeStaleScratch(local.dirname(real));
  await interruptibly((signal) => progress.during(() => download(signal)));
  print(flags, await folder.stat(dest), []);
}

export async function put(client: WorkspaceFs, flags: Flags, file: string, given = "/"): Promise<void> {
  const isFolder = given.endsWith("/") || (await client.stat(given))?.type === "directory";
  if (file === "-") {
    if (isFolder) throw new UsageError("put - needs the path of a file.");
    await client.writeFileStream(given, streamOf(process.stdin));
    return print(flags, await client.stat(given), []);
  }
  const stats = statSync(file);
  if (stats.isDirectory()) throw new WorkspaceError("EISDIR", file, { hint: "Use push for a folder." });
  const path = isFolder ? childPath(normalizePath(given), local.basename(file)) : given;
  // A pipe's mode and time say nothing of what comes through it.
  const options = stats.isFile() ? { mode: stats.mode & 0o777, mtime: Math.floor(stats.mtimeMs) } : {};
  const chunks = (await open(file)).createReadStream();
  const progress = new Progress("Uploading", stats.size);
  await progress.during(() => client.writeFileStream(path, streamOf(progress.count(chunks)), options));
  print(flags, await client.stat(path), []);
}
