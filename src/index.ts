export { bucketFs } from "./fs/bucket-fs.ts";
export type { KeyValueStore, WorkspaceView } from "./fs/capabilities.ts";
export { type ErrorCode, WorkspaceError } from "./fs/errors.ts";
export { mount } from "./fs/mount.ts";
export { createFs } from "./fs/provider.ts";
export type { Provider, ProviderEntry } from "./fs/provider-types.ts";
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
export type { WorkspaceOptions } from "./options.ts";
export type { WorkspaceHost } from "./store/host.ts";
export { Workspace } from "./workspace.ts";
