import * as VFS from "wa-sqlite/src/VFS.js";
import { LIMITS } from "../../fs/limits.ts";

export const MAIN = "main";

interface MemoryFile {
  bytes: Uint8Array;
  size: number;
}

/** All the files that one SQLite instance can see: a copy of the database, and its temporary files. */
export class MemoryVfs {
  readonly name = "memory";
  readonly mxPathName = 64;
  readonly #main: MemoryFile;
  readonly #open = new Map<number, MemoryFile>();
  changed = false;

  constructor(bytes: Uint8Array) {
    this.#main = { bytes, size: bytes.length };
  }

  get bytes(): Uint8Array {
    return this.#main.bytes.subarray(0, this.#main.size);
  }

  xOpen(name: string | null, id: number, flags: number, outFlags: DataView): number {
    this.#open.set(id, name === MAIN ? this.#main : { bytes: new Uint8Array(), size: 0 });
    outFlags.setInt32(0, flags, true);
    return VFS.SQLITE_OK;
  }

  xClose(id: number): number {
    this.#open.delete(id);
    return VFS.SQLITE_OK;
  }

  xRead(id: number, into: Uint8Array, offset: number): number {
    const { bytes, size } = this.#file(id);
    const part = bytes.subarray(Math.min(offset, size), Math.min(offset + into.length, size));
    into.fill(0, part.length).set(part);
    return part.length < into.length ? VFS.SQLITE_IOERR_SHORT_READ : VFS.SQLITE_OK;
  }

  xWrite(id: number, data: Uint8Array, offset: number): number {
    const [file, end] = [this.#file(id), offset + data.length];
    const total = [...this.#open.values()].reduce((sum, each) => sum + each.size, data.length);
    if (end > file.size && (file === this.#main ? end > LIMITS.databaseBytes : total > 3 * LIMITS.databaseBytes))
      return VFS.SQLITE_FULL;
    if (end > file.bytes.length) {
      const grown = new Uint8Array(Math.ceil(1.25 * end));
      grown.set(file.bytes);
      file.bytes = grown;
    }
    file.bytes.set(data, offset);
    file.size = Math.max(file.size, end);
    this.changed ||= file === this.#main;
    return VFS.SQLITE_OK;
  }

  xTruncate(id: number, size: number): number {
    const file = this.#file(id);
    file.bytes.fill(0, size);
    file.size = Math.min(file.size, size);
    return VFS.SQLITE_OK;
  }

  xFileSize(id: number, out: DataView): number {
    out.setBigInt64(0, BigInt(this.#file(id).size), true);
    return VFS.SQLITE_OK;
  }

  /** Closing it has already let it go. */
  xDelete(): number {
    return VFS.SQLITE_OK;
  }

  /** No journal outlives its transaction, and nobody else holds a lock. */
  xAccess(_name: string, _flags: number, out: DataView): number {
    out.setInt32(0, 0, true);
    return VFS.SQLITE_OK;
  }

  #file(id: number): MemoryFile {
    return this.#open.get(id) as MemoryFile;
  }
}

/** The library's own base class answers the calls that need no answer here. */
Object.setPrototypeOf(MemoryVfs.prototype, VFS.Base.prototype);
