import { Buffer } from "node:buffer";
import type { BufferEncoding, FileContent, FsStat, IFileSystem } from "just-bash/browser";
import { concatBytes, encodeUtf8 } from "../../fs/bytes.ts";
import { hasCode, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { byName } from "../../fs/listing.ts";
import { dirname, resolvePath } from "../../fs/paths.ts";
import type { EntryType, FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { type ByteString, toByteString } from "./bytes/byte-string.ts";
import { decodeLossless, encodeLossless } from "./bytes/lossless-text.ts";

type Encoding = BufferEncoding | { encoding?: BufferEncoding | null } | undefined;

const DEVICES = ["/dev/null", "/dev/zero", "/dev/stdin", "/dev/stdout", "/dev/stderr"];
/** Where process substitution keeps its output. */
const DESCRIPTOR = /^\/dev\/fd\/\d+$/;
const LOOKUPS_BETWEEN_PAUSES = 1000;
const EMPTY = new Uint8Array();

function nameOf(encoding: Encoding): BufferEncoding {
  const name = (typeof encoding === "string" ? encoding : encoding?.encoding) ?? "utf8";
  return name === "utf-8" ? "utf8" : name;
}

function encode(content: FileContent, encoding: Encoding): Uint8Array {
  if (typeof content !== "string") return content;
  return nameOf(encoding) === "utf8" ? encodeLossless(content) : Buffer.from(content, nameOf(encoding));
}

function kindOf(type: EntryType) {
  return { isFile: type === "file", isDirectory: type === "directory", isSymbolicLink: type === "symlink" };
}

function statOf({ type, mode, size, target, updatedAt, id }: FileInfo): FsStat {
  return { ...kindOf(type), mode, size: target?.length ?? size, mtime: new Date(updatedAt), identity: id };
}

export class ShellFileSystem implements IFileSystem {
  readonly #fs: WorkspaceFs;
  readonly #onRefusal: ((error: WorkspaceError) => void) | undefined;
  /** Devices, and a stub for each command: what a shell expects to find and nobody wants stored. */
  readonly #system = new Map<string, Uint8Array>(DEVICES.map((path) => [path, EMPTY]));
  #lookups = 0;

  constructor(fs: WorkspaceFs, onRefusal?: (error: WorkspaceError) => void) {
    this.#fs = fs;
    this.#onRefusal = onRefusal;
  }

  async #watched<T>(work: Promise<T>): Promise<T> {
    try {
      return await work;
    } catch (error) {
      if (hasCode(error, "EROFS", "EDQUOT", "EBUSY", "EACCES", "EFBIG", "ENOSPC", "EIO")) this.#onRefusal?.(error);
      throw error;
    }
  }

  async #find(path: string, how: "stat" | "lstat"): Promise<FsStat | null> {
    // Every command is looked up here, and SQLite answers at once: without a pause no timer could end a busy loop.
    if (++this.#lookups % LOOKUPS_BETWEEN_PAUSES === 0) await new Promise((resolve) => setTimeout(resolve, 0));
    const held = this.#system.get(path);
    const mode = path.startsWith("/dev/") ? 0o666 : 0o755;
    if (held) return { ...kindOf("file"), mode, size: held.length, mtime: new Date(0), identity: path };
    const info = await this.#fs[how](path);
    if (info) return statOf(info);
    // It is stored only once something is put in it.
    return path === "/tmp" ? { ...kindOf("directory"), mode, size: 0, mtime: new Date(0), identity: path } : null;
  }

  async #require(path: string, how: "stat" | "lstat"): Promise<FsStat> {
    const found = await this.#find(path, how);
    if (!found) throw new WorkspaceError("ENOENT", path);
    return found;
  }

  async #read(path: string): Promise<Uint8Array> {
    const bytes = await this.#fs.readFileBytes(path, { length: LIMITS.shellBytes + 1 });
    if (!bytes) throw new WorkspaceError("ENOENT", path);
    if (bytes.length > LIMITS.shellBytes) throw tooLarge(path, "a file read by the shell", LIMITS.shellBytes, "bytes");
    return bytes;
  }

  /** just-bash calls this, where it exists, to put each command's stub in `/bin` and `/usr/bin`. */
  writeFileSync(path: string, content: string): void {
    this.#system.set(path, encodeUtf8(content));
  }

  async readFileBuffer(path: string) {
    return this.#system.get(path) ?? this.#watched(this.#read(path));
  }

  async readFileBytes(path: string): Promise<ByteString> {
    return toByteString(await this.readFileBuffer(path));
  }

  async readFile(path: string, encoding?: Encoding) {
    const bytes = await this.readFileBuffer(path);
    return nameOf(encoding) === "utf8" ? decodeLossless(bytes) : Buffer.from(bytes).toString(nameOf(encoding));
  }

  async writeFile(path: string, content: FileContent, encoding?: Encoding) {
    if (DEVICES.includes(path)) return;
    const bytes = encode(content, encoding);
    if (DESCRIPTOR.test(path)) this.#system.set(path, bytes);
    else if (this.#system.has(path)) throw new WorkspaceError("EROFS", path);
    else await this.#watched(this.#fs.writeFileBytes(path, bytes));
  }

  async appendFile(path: string, content: FileContent, encoding?: Encoding) {
    const bytes = encode(content, encoding);
    const held = this.#system.get(path);
    if (held) return this.writeFile(path, concatBytes([held, bytes]));
    // `>>` opens its file with an empty append, which should not cost a commit.
    if (bytes.length > 0 || !(await this.#fs.fileExists(path))) await this.#watched(this.#fs.appendFile(path, bytes));
  }

  async createExclusive(path: string, { mode, directory }: { mode: number; directory?: boolean }) {
    await this.#require(dirname(path), "stat");
    const op = directory
      ? ({ op: "mkdir", path, mode, recursive: true } as const)
      : ({ op: "write", path, mode, content: "" } as const);
    if (await this.#find(path, "lstat")) throw new WorkspaceError("EEXIST", path);
    await this.#watched(this.#fs.batch([{ op: "check", path, ifVersion: null }, op]));
  }

  async exists(path: string) {
    return (await this.#find(path, "stat").catch(() => null)) !== null;
  }

  stat(path: string) {
    return this.#require(path, "stat");
  }

  lstat(path: string) {
    return this.#require(path, "lstat");
  }

  async readdirWithFileTypes(path: string) {
    const entries = await this.#fs.readDir(path);
    if (entries.length === 0 && !(await this.stat(path)).isDirectory) throw new WorkspaceError("ENOTDIR", path);
    return entries.toSorted(byName).map(({ name, type }) => ({ name, ...kindOf(type) }));
  }

  async readdir(path: string) {
    return (await this.readdirWithFileTypes(path)).map(({ name }) => name);
  }

  async mkdir(path: string, options?: { recursive?: boolean }) {
    const isFirstInTmp = dirname(path) === "/tmp" && !(await this.#fs.exists("/tmp"));
    await this.#watched(this.#fs.mkdir(path, { recursive: isFirstInTmp || options?.recursive }));
  }

  async rm(path: string, options?: { recursive?: boolean; force?: boolean }) {
    if (DESCRIPTOR.test(path)) this.#system.delete(path);
    else await this.#watched(this.#fs.rm(path, options));
  }

  async cp(src: string, dest: string, options?: { recursive?: boolean }) {
    if (this.#system.has(src) || this.#system.has(dest)) return this.writeFile(dest, await this.readFileBuffer(src));
    // Only `cp -r` copies a symlink itself. Otherwise a "backup" would be one more name for the original.
    const source = options?.recursive ? src : await this.#fs.realpath(src);
    await this.#watched(this.#fs.cp(source, dest, options));
  }

  async mv(src: string, dest: string) {
    if (this.#system.has(dest)) throw new WorkspaceError("EROFS", dest);
    await this.#watched(this.#fs.mv(src, dest));
  }

  chmod(path: string, mode: number) {
    return this.#watched(this.#fs.chmod(path, mode));
  }

  symlink(target: string, path: string) {
    return this.#watched(this.#fs.symlink(target, path));
  }

  /** A workspace has no hard links, so this makes a copy. */
  link(existing: string, path: string) {
    return this.#watched(this.#fs.cp(existing, path, { overwrite: false }));
  }

  readlink(path: string) {
    return this.#fs.readlink(path);
  }

  async realpath(path: string) {
    const isUnstored = this.#system.has(path) || (path === "/tmp" && !(await this.#fs.exists(path)));
    return isUnstored ? path : this.#fs.realpath(path);
  }

  async utimes(path: string, _atime: Date, mtime: Date) {
    if (!this.#system.has(path)) await this.#watched(this.#fs.utimes(path, mtime));
  }

  resolvePath(base: string, path: string) {
    return resolvePath(base, path);
  }

  /** The interface allows an empty answer: globs are expanded through `readdirWithFileTypes`. */
  getAllPaths(): string[] {
    return [];
  }
}

/** A filesystem for a `Bash` of your own: `new Bash({ fs: bashFs(workspace), cwd: "/" })`. */
export function bashFs(fs: WorkspaceFs): IFileSystem {
  return new ShellFileSystem(fs);
}
