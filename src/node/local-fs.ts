import { constants, mkdirSync, realpathSync } from "node:fs";
import * as disk from "node:fs/promises";
import { join, sep } from "node:path";
import { createFs } from "../compose/provider/create-fs.ts";
import type { FileAttributes, Provider, ProviderEntry } from "../compose/provider/types.ts";
import { invalid } from "../fs/errors.ts";
import { childPath } from "../fs/paths.ts";
import { chunksOf, streamOf } from "../fs/streams.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { orMissing } from "./or-missing.ts";
import { SCRATCH_PREFIX } from "./scratch.ts";
import { UndoLog } from "./undo-log.ts";

/** Half a millisecond on, so that rounding in the system call cannot land on the millisecond before. */
function toSeconds(ms: number): number {
  return (ms + 0.5) / 1000;
}

/** `createFs` resolves every symlink inside the root, so no path given here passes through one. */
class Disk implements Provider {
  /** Tells apart two writes that the disk's clock cannot. */
  readonly #writes = new Map<bigint, number>();
  #serial = 0;
  #undo: UndoLog;

  constructor(private readonly root: string) {
    this.#undo = new UndoLog(root);
  }

  async lstat(path: string): Promise<ProviderEntry | undefined> {
    if (path.startsWith(`/${SCRATCH_PREFIX}`)) return undefined;
    const stats = await orMissing(disk.lstat(this.#real(path), { bigint: true }));
    const type = stats?.isFile() ? "file" : stats?.isDirectory() ? "directory" : stats?.isSymbolicLink() && "symlink";
    // Pipes, sockets and devices have no place in the contract.
    if (!stats || !type) return undefined;
    const { ino, mtimeNs, size, mode } = stats;
    return {
      type,
      size: Number(size),
      mode: Number(mode),
      createdAt: Number(stats.birthtimeMs),
      updatedAt: Number(stats.mtimeMs),
      version: [ino, mtimeNs, size, mode, this.#writes.get(ino) ?? 0].map((part) => part.toString(36)).join("-"),
    };
  }

  async *list(dir: string): AsyncGenerator<ProviderEntry & { name: string }> {
    for (const name of await disk.readdir(this.#real(dir))) {
      const entry = await this.lstat(childPath(dir, name));
      if (entry) yield { ...entry, name };
      // No path can spell such a name, and a copy that left it out would pass for whole.
      else if (name.includes("\ufffd")) throw invalid("the name is not UTF-8", childPath(dir, name), "Rename it.");
    }
  }

  read(path: string): Promise<ReadableStream<Uint8Array> | undefined> {
    return this.readRange(path, 0, Number.POSITIVE_INFINITY);
  }

  async readRange(path: string, start: number, length: number): Promise<ReadableStream<Uint8Array> | undefined> {
    const file = await orMissing(disk.open(this.#real(path), constants.O_RDONLY | constants.O_NOFOLLOW));
    const stream = file?.createReadStream({ start, end: start + length - 1 });
    return stream && streamOf(stream, () => stream.destroy());
  }

  readlink(path: string): Promise<string> {
    return disk.readlink(this.#real(path));
  }

  transaction(steps: () => Promise<void>): Promise<void> {
    this.#undo = new UndoLog(this.root);
    return this.#undo.guard(steps);
  }

  async write(path: string, content: ReadableStream<Uint8Array>, { mode, mtime }: FileAttributes): Promise<void> {
    const draft = await this.#undo.spareName();
    await disk.writeFile(draft, chunksOf(content), { mode: 0o600 });
    await disk.chmod(draft, mode);
    if (mtime !== undefined) await disk.utimes(draft, toSeconds(mtime), toSeconds(mtime));
    await this.#touched(draft);
    await this.#replace(draft, this.#real(path));
  }

  async mkdir(path: string, mode: number): Promise<void> {
    const real = this.#real(path);
    await disk.mkdir(real);
    this.#undo.add(() => disk.rmdir(real));
    await disk.chmod(real, mode);
  }

  async remove(path: string): Promise<void> {
    await this.#setAside(this.#real(path), true);
  }

  rename(src: string, dest: string): Promise<void> {
    return this.#replace(this.#real(src), this.#real(dest));
  }

  async symlink(target: string, path: string): Promise<void> {
    const real = this.#real(path);
    await disk.symlink(target, real);
    this.#undo.add(() => disk.unlink(real));
  }

  async chmod(path: string, mode: number): Promise<void> {
    const real = this.#real(path);
    const old = await disk.lstat(real);
    await disk.chmod(real, mode);
    this.#undo.add(() => disk.chmod(real, old.mode));
    await this.#touched(real);
  }

  async utimes(path: string, mtime: number): Promise<void> {
    const real = this.#real(path);
    const old = await disk.lstat(real);
    await disk.utimes(real, old.atime, toSeconds(mtime));
    this.#undo.add(() => disk.utimes(real, old.atime, old.mtimeMs / 1000));
    await this.#touched(real);
  }

  #real(path: string): string {
    // Such a name is never listed, so what was written under it would seem lost.
    if (path.startsWith(`/${SCRATCH_PREFIX}`)) throw invalid("the name is reserved for scratch folders", path);
    // On Windows, either would make one name into a path.
    if (sep === "\\" && /[\\:]/.test(path)) throw invalid("not a valid name on this system", path);
    return join(this.root, path);
  }

  async #touched(real: string): Promise<void> {
    this.#writes.set((await disk.lstat(real, { bigint: true })).ino, ++this.#serial);
  }

  /** The rename is atomic, so another process sees the old file or the new one. */
  async #replace(from: string, to: string): Promise<void> {
    await this.#setAside(to, false);
    await disk.rename(from, to);
    this.#undo.add(() => disk.rename(to, from));
  }

  /** Keeps what is at `real` for an undo. Unless it must go now, a file also stays where it is. */
  async #setAside(real: string, mustGo: boolean): Promise<void> {
    const old = await orMissing(disk.lstat(real));
    if (old?.isDirectory()) {
      await disk.rmdir(real);
      this.#undo.add(() => disk.mkdir(real).then(() => disk.chmod(real, old.mode)));
    } else if (old) {
      const kept = await this.#undo.spareName();
      const move = () => disk.rename(real, kept);
      // Not every disk has hard links.
      await (mustGo || !old.isFile() ? move() : disk.link(real, kept).catch(move));
      this.#undo.add(() => disk.rename(kept, real));
    }
  }
}

/**
 * A real directory, made if it is missing. Symlinks resolve as if it were the root, so none leads out of it. A batch that
 * fails is undone; one cut short by a crash is not.
 */
export function localFs(dir: string): WorkspaceFs {
  mkdirSync(dir, { recursive: true });
  return createFs(new Disk(realpathSync(dir)));
}
