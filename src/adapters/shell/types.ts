import type { EntryType } from "../../fs/types.ts";
import type { WorkspaceOptions as OwnOptions } from "../../options.ts";

export type SqlParam = string | number | boolean | null;

/** Both methods must answer at once, not with a promise, and pass an `ArrayBuffer` through as a BLOB. */
export interface SqlBackend {
  query<Row = Record<string, SqlParam>>(sql: string, ...params: SqlParam[]): Row[] | Promise<Row[]>;
  run(sql: string, ...params: SqlParam[]): void | Promise<void>;
}

/** D1 is named so that a program's own types keep compiling. A workspace refuses it with `ENOTSUP`. */
export type SqlSource = SqlStorage | D1Database | SqlBackend;

export type WorkspaceChangeType = "create" | "update" | "delete";

export type WorkspaceChangeEvent = { type: WorkspaceChangeType; path: string; entryType: EntryType };

/** The options of `@cloudflare/shell`, and all of our own. */
export interface WorkspaceOptions extends OwnOptions {
  sql: SqlSource;
  r2?: R2Bucket;
  onChange?: (event: WorkspaceChangeEvent) => void;
}

export type Content = string | Uint8Array;
export type Loader = () => Content | Promise<Content>;

export interface Attributes {
  mode?: number;
  mtime?: Date;
}

/** By path. A function is called when its file is first needed. */
export type InitialFiles = Record<string, Content | (Attributes & { content: Content }) | Loader>;
