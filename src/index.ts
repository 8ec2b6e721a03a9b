// biome-ignore-all assist/source/organizeImports: the API record lists these in this order
export { bucketFs } from "./compose/bucket/bucket-fs.ts";
export type { KeyValueStore, WorkspaceView } from "./fs/capabilities.ts";
export { type ErrorCode, WorkspaceError } from "./fs/errors.ts";
export { mount } from "./compose/mount/mount.ts";
export { createFs } from "./compose/provider/create-fs.ts";
export type { Provider, ProviderEntry } from "./compose/provider/types.ts";
export type {
  BatchOp,
  BatchResult,
  ChangeEvent,
  ChangeFeed,
  ChangePage,
  FileInfo,
  SearchOptions,
  SearchResult,
  WorkspaceFs,
  WorkspaceInfo,
  WriteOptions,
} from "./fs/types.ts";
export type { Conflict, ForkChange, ForkFs, ForkInfo, Forks, MergeOptions, MergeResult } from "./fs/forks.ts";
export type { WorkspaceOptions } from "./options.ts";
export type { WorkspaceHost } from "./store/sql/host.ts";
export { Workspace } from "./workspace.ts";
