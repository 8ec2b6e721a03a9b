import * as disk from "node:fs/promises";
import { dirname, join } from "node:path";
import { streamOf } from "../fs/streams.ts";
import type { WorkspaceOptions } from "../options.ts";
import { orMissing } from "./or-missing.ts";

type Bucket = NonNullable<WorkspaceOptions["r2"]>;

/** An object must be on the disk before the commit that refers to it. */
async function writeDurably(path: string, bytes: Uint8Array, flags: "w" | "a"): Promise<void> {
  await disk.mkdir(dirname(path), { recursive: true });
  await disk.writeFile(path, bytes, { flag: flags, flush: true });
}

/**
 * As much of a bucket as a workspace uses, with each object a file. It relies on how a workspace uses one: keys are safe
 * as paths, parts come in order, and no object is read before it is complete.
 */
export function folderBucket(dir: string): Bucket {
  const upload = (key: string) => ({
    uploadId: "local",
    uploadPart: (partNumber: number, bytes: Uint8Array) =>
      writeDurably(join(dir, key), bytes, "a").then(() => ({ partNumber, etag: "" })),
    complete: async () => {},
    abort: () => disk.rm(join(dir, key), { force: true }),
  });
  return {
    head: async (key) => (await orMissing(disk.stat(join(dir, key)))) ?? null,
    async get(key, options) {
      const file = await orMissing(disk.open(join(dir, key)));
      if (!file) return null;
      const { size } = await file.stat();
      const { offset = 0, length = Number.POSITIVE_INFINITY } = options?.range ?? {};
      const stream = file.createReadStream({ start: offset, end: offset + length - 1 });
      return { size, body: streamOf(stream, () => stream.destroy()) };
    },
    put: (key, bytes) => writeDurably(join(dir, key), bytes, "w"),
    delete: async (keys) => void (await Promise.all(keys.map((key) => disk.rm(join(dir, key), { force: true })))),
    async list({ prefix }) {
      const names = (await orMissing(disk.readdir(join(dir, prefix)))) ?? [];
      return { objects: names.map((name) => ({ key: prefix + name })), truncated: false };
    },
    createMultipartUpload: async (key) => upload(key),
    resumeMultipartUpload: upload,
  };
}
