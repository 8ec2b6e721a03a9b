import { encodeUtf8 } from "../fs/bytes.ts";
import { dirname } from "../fs/paths.ts";
import type { EntryType, FileInfo } from "../fs/types.ts";

const TYPE_BITS = { file: 0o100000, directory: 0o040000, symlink: 0o120000 };

function typeTests(type: EntryType) {
  const never = () => false;
  return {
    isFile: () => type === "file",
    isDirectory: () => type === "directory",
    isSymbolicLink: () => type === "symlink",
    isBlockDevice: never,
    isCharacterDevice: never,
    isFIFO: never,
    isSocket: never,
  };
}

/**
 * Differs after every write, as if the file had been replaced. Git takes an equal size, time and inode to mean
 * "unchanged", and a Worker's clock stands still while it computes. FNV-1a, since git keeps 32 bits.
 */
function inodeOf({ id, version }: FileInfo): number {
  let hash = 0x811c9dc5;
  for (const char of `${id}/${version}`) hash = Math.imul(hash ^ char.charCodeAt(0), 0x01000193);
  return hash >>> 0;
}

export function toStats(info: FileInfo) {
  const size = info.type === "symlink" ? encodeUtf8(info.target ?? "").length : info.size;
  return {
    ...typeTests(info.type),
    dev: 0,
    ino: inodeOf(info),
    mode: TYPE_BITS[info.type] | info.mode,
    nlink: 1,
    uid: 0,
    gid: 0,
    rdev: 0,
    size,
    blksize: 4096,
    blocks: Math.ceil(size / 512),
    atimeMs: info.updatedAt,
    mtimeMs: info.updatedAt,
    ctimeMs: info.updatedAt,
    birthtimeMs: info.createdAt,
    atime: new Date(info.updatedAt),
    mtime: new Date(info.updatedAt),
    ctime: new Date(info.updatedAt),
    birthtime: new Date(info.createdAt),
  };
}

export function toDirent(info: FileInfo) {
  return { ...typeTests(info.type), name: info.name, parentPath: dirname(info.path) };
}

export type Stats = ReturnType<typeof toStats>;
export type Dirent = ReturnType<typeof toDirent>;
