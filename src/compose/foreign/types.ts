// The two filesystem interfaces of `@cloudflare/shell`, which its users also implement themselves.
import type { EntryType } from "../../fs/types.ts";

export interface FsStat {
  type: EntryType;
  size: number;
  mtime: Date;
  mode?: number;
}

export interface Dirent {
  name: string;
  type: EntryType;
}

export interface Recursive {
  recursive?: boolean;
}

export interface Removal extends Recursive {
  force?: boolean;
}

/** What a `FileSystem` and a `StateBackend` have in common. */
export interface FileCalls {
  readFile(path: string): Promise<string>;
  readFileBytes(path: string): Promise<Uint8Array>;
  writeFile(path: string, content: string): Promise<void>;
  writeFileBytes(path: string, content: Uint8Array): Promise<void>;
  appendFile(path: string, content: string | Uint8Array): Promise<void>;
  exists(path: string): Promise<boolean>;
  mkdir(path: string, options?: Recursive): Promise<void>;
  readdir(path: string): Promise<string[]>;
  readdirWithFileTypes(path: string): Promise<Dirent[]>;
  rm(path: string, options?: Removal): Promise<void>;
  cp(src: string, dest: string, options?: Recursive): Promise<void>;
  symlink(target: string, linkPath: string): Promise<void>;
  readlink(path: string): Promise<string>;
  realpath(path: string): Promise<string>;
  glob(pattern: string): Promise<string[]>;
}

/** A filesystem in which reading or describing a missing path fails with `ENOENT`. */
export interface FileSystem extends FileCalls {
  stat(path: string): Promise<FsStat>;
  lstat(path: string): Promise<FsStat>;
  mv(src: string, dest: string): Promise<void>;
  resolvePath(base: string, path: string): string;
}

/** The fields of a `FileInfo` that `@cloudflare/shell` has too. */
export type FileStat = {
  path: string;
  name: string;
  type: EntryType;
  mimeType: string;
  size: number;
  createdAt: number;
  updatedAt: number;
  target?: string;
};

/** The 16 methods that a stand-in for a workspace needs, such as one that forwards to another Durable Object. */
export interface WorkspaceFsLike {
  readFile(path: string): Promise<string | null>;
  readFileBytes(path: string): Promise<Uint8Array | null>;
  writeFile(path: string, content: string, mimeType?: string): Promise<void>;
  writeFileBytes(path: string, data: Uint8Array | ArrayBuffer, mimeType?: string): Promise<void>;
  appendFile(path: string, content: string, mimeType?: string): Promise<void>;
  exists(path: string): Promise<boolean>;
  stat(path: string): Promise<FileStat | null>;
  lstat(path: string): Promise<FileStat | null>;
  mkdir(path: string, options?: Recursive): Promise<void>;
  readDir(dir?: string, options?: { limit?: number; offset?: number }): Promise<FileStat[]>;
  rm(path: string, options?: Removal): Promise<void>;
  cp(src: string, dest: string, options?: Recursive): Promise<void>;
  mv(src: string, dest: string, options?: Recursive): Promise<void>;
  symlink(target: string, linkPath: string): Promise<void>;
  readlink(path: string): Promise<string>;
  glob(pattern: string): Promise<FileStat[]>;
}
