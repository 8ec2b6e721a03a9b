import { crc32 } from "node:zlib";
import type { WorkspaceClient } from "@cloudflare/computer";
import { WorkspaceError } from "../../fs/errors.ts";
import { dirname } from "../../fs/paths.ts";
import { chunksOf, collectBytes } from "../../fs/streams.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { absolute, at, CREATING, failure, found, REPLACING } from "./errors.ts";
import { withOriginalBytes } from "./lossy-edit.ts";
import { describe, filesAt, find, grep, readdir } from "./tree.ts";

/** Every call of a computer workspace's `fs`. */
export type ComputerFs = Omit<WorkspaceClient["fs"], "db" | "now">;

type ReadOptions = { encoding?: "utf8"; byteOffset?: number; byteLength?: number };

function statOf(info: FileInfo) {
  // An id is text, and the type asks for a number.
  return { ...describe(info), inode: crc32(info.id), mode: info.mode };
}

/** Our writes would create the directory, where those of `@cloudflare/computer` fail. */
async function assertParent(fs: WorkspaceFs, path: string): Promise<void> {
  let dir = dirname(path);
  while (dir !== "/" && !(await fs.stat(dir))) dir = dirname(dir);
  if (await fs.fileExists(dir)) throw new WorkspaceError("ENOTDIR", path);
  if (dir !== dirname(path)) throw new WorkspaceError("ENOENT", path);
}

export function computerFs(fs: WorkspaceFs): ComputerFs {
  const creating = (given: string, work: (path: string) => Promise<void>) =>
    at(given, (path) => assertParent(fs, path).then(() => work(path)), CREATING);

  function readFile(
    path: string,
    options?: ReadOptions & { encoding?: undefined },
  ): Promise<ReadableStream<Uint8Array>>;
  function readFile(path: string, options: "utf8" | (ReadOptions & { encoding: "utf8" })): Promise<string>;
  function readFile(path: string, options: ReadOptions): Promise<string | ReadableStream<Uint8Array>>;
  function readFile(given: string, options: "utf8" | ReadOptions = {}) {
    const { encoding, byteOffset, byteLength }: ReadOptions = options === "utf8" ? { encoding: options } : options;
    const read = async (path: string) => {
      const stream = found(await fs.readFileStream(path, { offset: byteOffset, length: byteLength }), path);
      return encoding ? new TextDecoder().decode(await collectBytes(chunksOf(stream), path)) : stream;
    };
    return at(given, read, { ENOENT: "no such file" });
  }

  return {
    readFile,
    stat: (given) => at(given, async (path) => statOf(found(await fs.stat(path), path))),
    lstat: (given) => at(given, async (path) => statOf(found(await fs.lstat(path), path))),
    readlink: (given) => at(given, (path) => fs.readlink(path)),
    readdir: (given, options) => at(given, (path) => readdir(fs, path, options)),
    find: (given, pattern, options) => at(given, (path) => find(fs, path, pattern, options)),
    ls: (given) => at(given, (path) => filesAt(fs, path)),
    grep: (query, given, options) => at(given, (path) => grep(fs, path, query, options)),

    async writeFile(given, content, { mode, exclusive } = {}) {
      if (absolute(given) === "/") throw failure("EISDIR", "/", "cannot write to the root directory");
      await creating(given, async (path) => {
        if (exclusive && (await fs.exists(path))) throw new WorkspaceError("EEXIST", path);
        // The tools send bytes, and the mode of the file that they replace.
        const isFromTool = content instanceof Uint8Array && mode !== undefined && !exclusive;
        const written = isFromTool ? await withOriginalBytes(fs, path, content) : { content };
        await fs.batch([{ op: "write", path, mode, overwrite: !exclusive, ...written }]);
      });
    },
    mkdir: (given, options) => at(given, (path) => fs.mkdir(path, options), CREATING),
    async rm(given, options) {
      if (absolute(given) === "/") throw failure("EPERM", "/", "cannot remove the root directory");
      await at(given, async (path) => {
        if (await fs.exists(path)) await fs.rm(path, options);
        else if (!options?.force) throw new WorkspaceError("ENOENT", path);
      });
    },
    async rename(from, to) {
      await at(from, async (path) => found(await fs.lstat(path), path));
      await at(to, (path) => assertParent(fs, path), CREATING);
      await at(to, (path) => fs.mv(from, path), REPLACING);
    },
    chmod: (given, mode) => at(given, async (path) => fs.chmod(found(await fs.stat(path), path).path, mode)),
    symlink: (target, given) => creating(given, (path) => fs.symlink(target, path)),
  };
}
