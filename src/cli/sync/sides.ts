import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { MiB } from "../../fs/limits.ts";
import { rebase } from "../../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { inParallel } from "../../platform/parallel.ts";
import type { RemoteFs } from "../../rpc/remote-fs.ts";
import { readTree } from "../../rpc/transfer/tree.ts";

/** One end of a transfer. */
export interface Side {
  readonly fs: WorkspaceFs;
  readonly dir: string;
  /** `path` is from `dir`. */
  list(path: string): Promise<FileInfo[]>;
  /** A file that cannot be read has none. */
  checksums(files: readonly FileInfo[]): Promise<Map<FileInfo, string>>;
}

export function pathIn(side: Side, path: string): string {
  return rebase(path, "/", side.dir);
}

/** Straight from the disk: the listing has shown that no symlink is on the way, and `localFs` would look at each step again. */
async function checksumOnDisk(file: string, size: number): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of size <= MiB ? [await readFile(file)] : createReadStream(file)) hash.update(chunk);
  return hash.digest("hex");
}

/** `fs` is the filesystem of `folder`. */
export function localSide(fs: WorkspaceFs, folder: string): Side {
  return {
    fs,
    dir: "/",
    list: (path) => fs.readDir(path),
    async checksums(files) {
      const sums = new Map<FileInfo, string>();
      await inParallel(files, async (file) => {
        const sum = await checksumOnDisk(join(folder, file.path), file.size).catch(() => undefined);
        if (sum) sums.set(file, sum);
      });
      return sums;
    },
  };
}

/** Lists ahead the directories that `isNeeded`, which takes a request for each 10,000 entries and not one for each directory. */
export async function remoteSide(
  fs: RemoteFs,
  dir: string,
  isNeeded: (path: string) => Promise<boolean>,
): Promise<Side> {
  const tree = await readTree(fs, dir, (below) => isNeeded(rebase(below, dir, "/")));
  return {
    fs,
    dir,
    list: async (path) => tree.get(rebase(path, "/", dir)) ?? fs.readDir(rebase(path, "/", dir)),
    async checksums(files) {
      const sums = new Map<FileInfo, string>();
      let index = 0;
      for await (const outcome of fs.readEach<string>("checksum", files)) {
        const file = files[index++] as FileInfo;
        if ("value" in outcome) sums.set(file, outcome.value);
      }
      return sums;
    },
  };
}
