import { Buffer } from "node:buffer";
import { assertCount } from "../fs/arguments.ts";
import { toBytes } from "../fs/bytes.ts";
import { invalid, WorkspaceError } from "../fs/errors.ts";
import { assertFitsMemory } from "../fs/limits.ts";
import { compareText, dirname, normalizePath, rebase } from "../fs/paths.ts";
import { collectBytes } from "../fs/streams.ts";
import type { FileInfo, WorkspaceFs } from "../fs/types.ts";
import { type Dirent, type Stats, toDirent, toStats } from "./node-stats.ts";

type Path = string | URL | Uint8Array;
type Chunk = string | ArrayBufferView;
type Data = Chunk | Iterable<Chunk> | AsyncIterable<Chunk>;
type Mode = number | string;
type Time = Date | number | string;
type Writing = BufferEncoding | { encoding?: BufferEncoding | null; mode?: Mode; flag?: string } | null;
type Reading = BufferEncoding | { encoding?: BufferEncoding | null } | null;
type Listing = { withFileTypes?: boolean; recursive?: boolean };

const constants = { F_OK: 0, X_OK: 1, W_OK: 2, R_OK: 4, COPYFILE_EXCL: 1 } as const;
const UMASK = 0o022;

function textOf(path: Path): string {
  if (path instanceof Uint8Array) return Buffer.from(path).toString();
  if (!(path instanceof URL)) return path;
  if (path.protocol !== "file:") throw invalid("a URL must start with file:", path.href);
  return decodeURIComponent(path.pathname);
}

function toPath(path: Path): string {
  if (path === "") throw new WorkspaceError("ENOENT", "");
  return normalizePath(textOf(path));
}

const toMode = (mode: Mode) => (typeof mode === "string" ? Number.parseInt(mode, 8) : mode);
const masked = (mode?: Mode) => (mode === undefined ? undefined : toMode(mode) & ~UMASK);

async function* encoded(data: Data, encoding?: BufferEncoding | null): AsyncGenerator<Uint8Array> {
  const many = typeof data === "object" && !ArrayBuffer.isView(data);
  for await (const chunk of many ? data : [data]) {
    yield typeof chunk === "string" ? Buffer.from(chunk, encoding ?? "utf8") : toBytes(chunk);
  }
}

/**
 * A workspace in the shape of `node:fs/promises`, for libraries that take one. Node's rules hold: a missing file is
 * `ENOENT`, and parents are not created.
 *
 * @example
 * const { readFile } = nodeFs(workspace);
 * const text = await readFile("/notes.md", "utf8");
 */
export function nodeFs(fs: WorkspaceFs) {
  async function missing(path: string): Promise<never> {
    let above: FileInfo | null = null;
    for (let dir = path; !above && dir !== "/"; above = await fs.stat(dir)) dir = dirname(dir);
    throw new WorkspaceError(above?.type === "file" ? "ENOTDIR" : "ENOENT", path);
  }
  const stat = async (path: string) => (await fs.stat(path)) ?? missing(path);
  const lstat = async (path: string) => (await fs.lstat(path)) ?? missing(path);

  async function creatable(given: Path): Promise<string> {
    const path = toPath(given);
    return (await fs.stat(dirname(path)))?.type === "directory" ? path : missing(path);
  }

  function readFile(path: Path, options: BufferEncoding | { encoding: BufferEncoding }): Promise<string>;
  function readFile(path: Path, options?: { encoding?: null } | null): Promise<Buffer>;
  async function readFile(path: Path, options?: Reading): Promise<string | Buffer> {
    const bytes = (await fs.readFileBytes(toPath(path))) ?? (await missing(toPath(path)));
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    const encoding = typeof options === "string" ? options : options?.encoding;
    return encoding ? buffer.toString(encoding) : buffer;
  }

  async function write(given: Path, data: Data, options: Writing | undefined, usualFlag: string): Promise<void> {
    const { encoding, mode, flag = usualFlag } = typeof options === "string" ? { encoding: options } : (options ?? {});
    if (!/^(?:[wa]x?|as)\+?$/.test(flag)) throw invalid(`flag must be w, wx, a or ax, not ${flag}`);
    const content = await collectBytes(encoded(data, encoding), toPath(given));
    const path = await creatable(given);
    const isNew = mode !== undefined && !(await fs.fileExists(path));
    const settings = { overwrite: !flag.includes("x"), mode: isNew ? masked(mode) : undefined };
    await (flag.startsWith("a") ? fs.appendFile(path, content, settings) : fs.writeFileBytes(path, content, settings));
  }

  function readdir(path: Path, options: Listing & { withFileTypes: true }): Promise<Dirent[]>;
  function readdir(path: Path, options?: Listing | "utf8" | null): Promise<string[]>;
  async function readdir(given: Path, options?: Listing | "utf8" | null): Promise<Dirent[] | string[]> {
    const path = toPath(given);
    const { recursive, withFileTypes }: Listing = (typeof options === "object" && options) || {};
    if ((await stat(path)).type !== "directory") throw new WorkspaceError("ENOTDIR", path);
    const entries = await fs.readDir(path);
    for (const entry of recursive ? entries : []) {
      if (entry.type === "directory") for (const child of await fs.readDir(entry.path)) entries.push(child);
    }
    entries.sort((a, b) => compareText(a.path, b.path));
    return withFileTypes ? entries.map(toDirent) : entries.map((entry) => rebase(entry.path, path, "/").slice(1));
  }

  /** With `recursive`, gives the first directory that it made. */
  async function mkdir(given: Path, options?: Mode | { recursive?: boolean; mode?: Mode }) {
    const { recursive = false, mode } = typeof options === "object" ? options : { mode: options };
    const path = recursive ? toPath(given) : await creatable(given);
    let first: string | undefined;
    for (let dir = path; recursive && dir !== "/" && !(await fs.exists(dir)); dir = dirname(dir)) first = dir;
    await fs.mkdir(path, { recursive, mode: masked(mode) });
    return first;
  }

  return {
    constants,
    readFile,
    readdir,
    mkdir,
    writeFile: (path: Path, data: Data, options?: Writing) => write(path, data, options, "w"),
    appendFile: (path: Path, data: Data, options?: Writing) => write(path, data, options, "a"),
    stat: async (path: Path): Promise<Stats> => toStats(await stat(toPath(path))),
    lstat: async (path: Path): Promise<Stats> => toStats(await lstat(toPath(path))),
    readlink: async (path: Path) => fs.readlink(toPath(path)),
    realpath: async (path: Path) => fs.realpath(toPath(path)),
    symlink: async (target: Path, path: Path) => fs.symlink(textOf(target), await creatable(path)),
    rename: async (from: Path, to: Path) => fs.mv(toPath(from), await creatable(to)),
    chmod: async (path: Path, mode: Mode) => fs.chmod(toPath(path), toMode(mode)),
    utimes: async (path: Path, _atime: Time, mtime: Time) =>
      fs.utimes(toPath(path), mtime instanceof Date ? mtime : Number(mtime) * 1000),
    cp: async (from: Path, to: Path, options?: { recursive?: boolean; force?: boolean }) =>
      fs.cp(toPath(from), toPath(to), { recursive: options?.recursive, overwrite: options?.force }),
    async access(path: Path, mode = 0): Promise<void> {
      const info = await stat(toPath(path));
      if (mode & constants.X_OK && !(info.mode & 0o111)) throw new WorkspaceError("EACCES", info.path);
    },
    async copyFile(from: Path, to: Path, mode = 0): Promise<void> {
      await fs.cp(await fs.realpath(toPath(from)), await creatable(to), {
        overwrite: !(mode & constants.COPYFILE_EXCL),
      });
    },
    async unlink(path: Path): Promise<void> {
      if (!(await fs.deleteFile(toPath(path)))) await missing(toPath(path));
    },
    async rmdir(given: Path): Promise<void> {
      const { path, type } = await lstat(toPath(given));
      if (type !== "directory") throw new WorkspaceError("ENOTDIR", path);
      await fs.rm(path);
    },
    async rm(given: Path, { recursive, force }: { recursive?: boolean; force?: boolean } = {}): Promise<void> {
      const path = toPath(given);
      if (!recursive && (await fs.lstat(path))?.type === "directory") throw new WorkspaceError("EISDIR", path);
      await fs.rm(path, { recursive, force });
    },
    async truncate(given: Path, length = 0): Promise<void> {
      const { path, version } = await stat(toPath(given));
      assertCount("length", length);
      assertFitsMemory(path, length);
      const bytes = new Uint8Array(length);
      bytes.set((await fs.readFileBytes(path, { length })) ?? []);
      await fs.writeFileBytes(path, bytes, { ifVersion: version });
    },
    async mkdtemp(prefix: string): Promise<string> {
      const path = prefix + crypto.randomUUID().slice(0, 6);
      await mkdir(path, 0o700);
      return path;
    },
  };
}

export type NodeFs = ReturnType<typeof nodeFs>;
