export { WorkspaceFileSystem } from "../../compose/foreign/adapter.ts";
export type {
  FileStat,
  FileStat as FileInfo,
  FileSystem,
  FsStat,
  WorkspaceFsLike,
} from "../../compose/foreign/types.ts";
export type { EntryType } from "../../fs/types.ts";
export { StateBatchOperationError } from "../../run/codemode/backend/batch-error.ts";
export type { StateBackend } from "../../run/codemode/backend/types.ts";
export { STATE_SYSTEM_PROMPT, STATE_TYPES } from "../../run/codemode/declarations.ts";
export { InMemoryFs } from "./in-memory-fs.ts";
export {
  createMemoryStateBackend,
  createWorkspaceStateBackend,
  FileSystemStateBackend,
  type FileSystemStateBackendOptions,
} from "./state-backend.ts";
export type {
  InitialFiles,
  SqlBackend,
  SqlParam,
  SqlSource,
  WorkspaceChangeEvent,
  WorkspaceChangeType,
  WorkspaceOptions,
} from "./types.ts";
export { Workspace } from "./workspace.ts";
