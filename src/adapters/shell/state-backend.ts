import { WorkspaceFileSystem } from "../../compose/foreign/adapter.ts";
import type { FileSystem, WorkspaceFsLike } from "../../compose/foreign/types.ts";
import { BackendOnFileSystem } from "../../run/codemode/backend/backend.ts";
import { InMemoryFs } from "./in-memory-fs.ts";
import type { InitialFiles } from "./types.ts";

export interface FileSystemStateBackendOptions {
  /** What a new `InMemoryFs` starts with, unless `fs` is given. */
  files?: InitialFiles;
  fs?: FileSystem;
}

/** Every call of `state`, on any `FileSystem`; by default on a new one in memory. */
export class FileSystemStateBackend extends BackendOnFileSystem {
  constructor(fsOrOptions: FileSystem | FileSystemStateBackendOptions = {}) {
    const isFs = typeof Reflect.get(fsOrOptions, "readFile") === "function";
    const { fs, files }: FileSystemStateBackendOptions = isFs
      ? { fs: fsOrOptions as FileSystem }
      : (fsOrOptions as FileSystemStateBackendOptions);
    super(fs ?? new InMemoryFs(files));
  }
}

export function createMemoryStateBackend(options?: FileSystemStateBackendOptions): FileSystemStateBackend {
  return new FileSystemStateBackend(options);
}

export function createWorkspaceStateBackend(workspace: WorkspaceFsLike): FileSystemStateBackend {
  return new FileSystemStateBackend(new WorkspaceFileSystem(workspace));
}
