import { Buffer } from "node:buffer";
import type { BufferEncoding, FileContent, FsStat, IFileSystem } from "just-bash/browser";
import { concatBytes, encodeUtf8 } from "../../fs/bytes.ts";
import { hasCode, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { byName } from "../../fs/listing.ts";
import { Pacer } from "../../fs/pace.ts";
import { basename, dirname, resolvePath } from "../../fs/paths.ts";
import type { EntryType, FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { type ByteString, toByteString } from "./bytes/byte-string.ts";
import { decodeLossless, encodeLossless } from "./bytes/lossless-text.ts";
import { NOWHERE } from "./posix-paths.ts";

export type Encoding = BufferEncoding | { encoding?: BufferEncoding | null } | undefined;

export const ENDLESS_DEVICES = ["/dev/zero", "/dev/random", "/dev/urandom"];
const DEVICES = ["/dev/null", "/dev/stdin", "/dev/stdout", "/dev/stderr", ...ENDLESS_DEVICES];
/** Where process substitution keeps its output. */
const DESCRIPTOR = /^\/dev\/fd\/\d+$/;
const LOOKUPS_BETWEEN_PAUSES = 1000;
const EMPTY = new Uint8Array();

function nameOf(encoding: Encoding): BufferEncoding {
  const name = (typeof encoding === "string" ? encoding : encoding?.encoding) ?? "utf8";
  return name === "utf-8" ? "utf8" : name;
}

export function encode(content: FileContent, encoding: Encoding): Uint8Array {
  if (typeof content !== "string") return content;
  return nameOf(encoding) === "utf8" ? encodeLossless(content) : Buffer.from(content, nameOf(encoding));
}

function kindOf(type: EntryType) {
  return { isFile: type === "file", isDirectory: type === "directory", isSymbolicLink: type === "symlink" };
}

function statOf({ type, mode, size, target, updatedAt, id }: FileInfo): FsStat {
  return { ...kindOf(type), mode, size: target?.length ?? size, mtime: new Date(updatedAt), identity: id };
}

function unstored(path: string, type: EntryType, size: number): FileInfo {
  const mode = path.startsWith("/dev/") ? 0o666 : 0o755;
  return {
    path,
    name: basename(path),
    type,
    mimeType: "",
    size,
    createdAt: 0,
    updatedAt: 0,
    id: path,
    version: "",
    mode,
  };
}

/** What one run of a shell keeps beside the workspace. */
export class RunFiles {
  /** Devices, and a stub for each command: what a shell expects to find and nobody wants stored. */
  readonly system = new Map<string, Uint8Array>(DEVICES.map((path) => [path, EMPTY]));
  /** Why the workspace refused something, for the commands that do not say. */
  readonly refusals: WorkspaceError[] = [];
  readonly #pacer = new Pacer(LOOKUPS_BETWEEN_PAUSES);

  /** SQLite answers at once, so without a pause now and then no timer could end a busy loop. */
  async pace(): Promise<void> {
    await this.#pacer.spend();
  }
}

export class ShellFileSystem implements IFileSystem {
  readonly #fs: WorkspaceFs;
  readonly #run: RunFiles;
  readonly #system: Map<string, Uint8Array>;

  constructor(fs: WorkspaceFs, run = new RunFiles()) {
    this.#fs = fs;
    this.#run = run;
    this.#system = run.system;
  }

  async #watched<T>(work: Promise<T>): Promise<T> {
    try {
      return await work;
    } catch (error) {
      if (hasCode(error, "EROFS", "EDQUOT", "EBUSY", "EACCES", "EFBIG", "ENOSPC", "EIO", "ENOTSUP"))
        this.refused(error);
      throw error;
    }
  }

  /** Hears of each refusal by the workspace. */
  protected refused(_error: WorkspaceError): void {}

  /** The entry at `path`, whether it is stored or not. Every command is looked up here. */
  async find(path: string, how: "stat" | "lstat"): Promise<FileInfo | null> {
    await this.#run.pace();
    if (path === NOWHERE) return null;
    const held = this.#system.get(path);
    if (held) return unstored(path, "file", held.length);
    // `/tmp` is stored only once something is put in it.
    return (await this.#fs[how](path)) ?? (path === "/tmp" ? unstored(path, "directory", 0) : null);
  }

  async #require(path: string, how: "stat" | "lstat"): Promise<FsStat> {
    const found = await this.find(path, how);
    if (!found) throw new WorkspaceError("ENOENT", path);
    return statOf(found);
  }

  async #read(path: string): Promise<Uint8Array> {
    if (ENDLESS_DEVICES.includes(path))
      throw new WorkspaceError("ENOTSUP", path, { reason: "only head -c can read an endless device" });
    const held = this.#system.get(path);
    if (held) return held;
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
    return this.#watched(this.#read(path));
  }

  async readFileBytes(path: string): Promise<ByteString> {
    return toByteString(await this.readFileBuffer(path));
  }

  async readFile(path: string, encoding?: Encoding) {
    const bytes = await this.readFileBuffer(path);
    return nameOf(encoding) === "utf8" ? decodeLossless(bytes) : Buffer.from(bytes).toString(nameOf(encoding));
  }

  async writeFile(path: string, content: FileContent, encoding?: Encoding) {
    await this.#write(path, encode(content, encoding));
  }

  async #write(path: string, bytes: Uint8Array) {
    if (DEVICES.includes(path)) return;
    if (DESCRIPTOR.test(path)) this.#system.set(path, bytes);
    else if (this.#system.has(path)) throw new WorkspaceError("EROFS", path);
    else await this.#watched(this.#fs.writeFileBytes(path, bytes));
  }

  async appendFile(path: string, content: FileContent, encoding?: Encoding) {
    const bytes = encode(content, encoding);
    const held = this.#system.get(path);
    if (held) return this.#write(path, concatBytes([held, bytes]));
    // `>>` opens its file with an empty append, which should not cost a commit.
    if (bytes.length > 0 || !(await this.#fs.fileExists(path))) await this.#watched(this.#fs.appendFile(path, bytes));
  }

  async createExclusive(path: string, { mode, directory }: { mode: number; directory?: boolean }) {
    await this.#require(dirname(path), "stat");
    const op = directory
      ? ({ op: "mkdir", path, mode, recursive: true } as const)
      : ({ op: "write", path, mode, content: "" } as const);
    if (await this.find(path, "lstat")) throw new WorkspaceError("EEXIST", path);
    await this.#watched(this.#fs.batch([{ op: "check", path, ifVersion: null }, op]));
  }

  async exists(path: string) {
    return (await this.find(path, "stat").catch(() => null)) !== null;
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
    return path === "" ? NOWHERE : resolvePath(base, path);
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
