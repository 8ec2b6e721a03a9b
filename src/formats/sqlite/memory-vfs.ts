import { FacadeVFS } from "@journeyapps/wa-sqlite/src/FacadeVFS.js";
import * as VFS from "@journeyapps/wa-sqlite/src/sqlite-constants.js";
import { LIMITS } from "../../fs/limits.ts";

export const MAIN = "main";
/** The database, its journal and the temporary files together. */
export const ALL_FILES_BYTES = 3 * LIMITS.databaseBytes;

/** A part of SQLite's memory. The library passes an imitation of a `Uint8Array`. */
type Memory = Pick<Uint8Array, "length" | "set" | "fill" | "subarray">;

interface MemoryFile {
  bytes: Uint8Array;
  size: number;
  isLog?: boolean;
}

/** All the files that one SQLite instance can see: a copy of the database, and its temporary files. */
export class MemoryVfs extends FacadeVFS {
  readonly #main: MemoryFile;
  readonly #open = new Map<number, MemoryFile>();
  changed = false;
  isOutOfTemporarySpace = false;

  constructor(module: object, bytes: Uint8Array) {
    super("memory", module);
    this.#main = { bytes, size: bytes.length };
  }

  get bytes(): Uint8Array {
    return this.#main.bytes.subarray(0, this.#main.size);
  }

  /** From the database's header, where 1 stands for 65,536. */
  get pageBytes(): number {
    const { bytes } = this.#main;
    return ((bytes[16] ?? 0) << 8) | ((bytes[17] ?? 0) << 16);
  }

  /** Whether a write-ahead log holds changes that the database itself may not have yet. */
  get hasLog(): boolean {
    return [...this.#open.values()].some((file) => file.isLog && file.size > 0);
  }

  jOpen(name: string | null, id: number, flags: number, outFlags: DataView): number {
    const isLog = (flags & VFS.SQLITE_OPEN_WAL) !== 0;
    this.#open.set(id, name === MAIN ? this.#main : { bytes: new Uint8Array(), size: 0, isLog });
    outFlags.setInt32(0, flags, true);
    return VFS.SQLITE_OK;
  }

  jClose(id: number): number {
    this.#open.delete(id);
    return VFS.SQLITE_OK;
  }

  jRead(id: number, into: Memory, offset: number): number {
    const { bytes, size } = this.#file(id);
    const part = bytes.subarray(Math.min(offset, size), Math.min(offset + into.length, size));
    into.set(part);
    into.fill(0, part.length);
    return part.length < into.length ? VFS.SQLITE_IOERR_SHORT_READ : VFS.SQLITE_OK;
  }

  jWrite(id: number, data: Memory, offset: number): number {
    const [file, end] = [this.#file(id), offset + data.length];
    const total = [...this.#open.values()].reduce((sum, each) => sum + each.size, data.length);
    if (end > file.size && (file === this.#main ? end > LIMITS.databaseBytes : total > ALL_FILES_BYTES)) {
      this.isOutOfTemporarySpace = file !== this.#main;
      return VFS.SQLITE_FULL;
    }
    if (end > file.bytes.length) {
      const grown = new Uint8Array(Math.ceil(1.25 * end));
      grown.set(file.bytes);
      file.bytes = grown;
    }
    file.bytes.set(data.subarray(), offset);
    file.size = Math.max(file.size, end);
    this.changed ||= file === this.#main;
    return VFS.SQLITE_OK;
  }

  jTruncate(id: number, size: number): number {
    const file = this.#file(id);
    file.bytes.fill(0, size);
    file.size = Math.min(file.size, size);
    return VFS.SQLITE_OK;
  }

  jFileSize(id: number, out: DataView): number {
    out.setBigInt64(0, BigInt(this.#file(id).size), true);
    return VFS.SQLITE_OK;
  }

  /** No journal is left over from an earlier connection. */
  jAccess(_name: string, _flags: number, out: DataView): number {
    out.setInt32(0, 0, true);
    return VFS.SQLITE_OK;
  }

  #file(id: number): MemoryFile {
    return this.#open.get(id) as MemoryFile;
  }
}
