export { WorkspaceError } from "../../fs/errors.ts";
export type { DownloadEntry } from "../../rpc/transfer/download.ts";
export type { TransferOptions, TransferProgress } from "../../rpc/transfer/tally.ts";
export type { UploadEntry, UploadOptions, UploadResult } from "../../rpc/transfer/upload.ts";
export { type Client, createClient } from "./client.ts";
export { createMirror, type Mirror, type MirrorOptions } from "./mirror.ts";
export type { ClientOptions } from "./send.ts";
