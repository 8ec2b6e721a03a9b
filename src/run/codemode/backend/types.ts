import type { FileCalls, FsStat, Recursive } from "../../../compose/foreign/types.ts";
import type { EntryType } from "../../../fs/types.ts";

export interface MatchOptions {
  caseSensitive?: boolean;
  regex?: boolean;
  wholeWord?: boolean;
  contextBefore?: number;
  contextAfter?: number;
  maxMatches?: number;
}

export interface ApplyOptions {
  dryRun?: boolean;
  /** With `false`, the files before the one that fails stay changed. */
  rollbackOnError?: boolean;
}

export interface FindOptions {
  name?: string;
  pathPattern?: string;
  type?: EntryType | EntryType[];
  minDepth?: number;
  maxDepth?: number;
  empty?: boolean;
  sizeMin?: number;
  sizeMax?: number;
  mtimeAfter?: string | Date;
  mtimeBefore?: string | Date;
}

type Match = {
  line: number;
  column: number;
  match: string;
  lineText: string;
  beforeLines?: string[];
  afterLines?: string[];
};
type Located = { path: string; name: string; type: EntryType; size: number };
export type Found = Located & { depth: number; mtime: Date };
export type Tree = Located & { children?: Tree[] };
type Summary = { files: number; directories: number; symlinks: number; totalBytes: number; maxDepth: number };
type Packed = { path: string; type: "file" | "directory"; size: number };
type Converted = { path: string; destination: string; bytesWritten: number };
type JsonUpdate = { op: "set"; path: string; value: unknown } | { op: "delete"; path: string };
export type Edit = { path: string; content: string };
type EditResult = Edit & { changed: boolean; diff: string };
export type Applied = { dryRun: boolean; edits: EditResult[]; totalChanged: number };
export type Instruction =
  | { kind: "write"; path: string; content: string }
  | { kind: "replace"; path: string; search: string; replacement: string; options?: MatchOptions }
  | { kind: "writeJson"; path: string; value: unknown; options?: { spaces?: number } };
export type EditPlan = {
  edits: (EditResult & { instruction: Instruction })[];
  totalChanged: number;
  totalInstructions: number;
};
export type Replaced = {
  dryRun: boolean;
  files: (Edit & { replaced: number; diff: string })[];
  totalFiles: number;
  totalReplacements: number;
};

/** The calls of `state`, for your own code. */
export interface StateBackend extends FileCalls {
  getCapabilities(): Promise<{ chmod: boolean; utimes: boolean; hardLinks: boolean }>;
  stat(path: string): Promise<FsStat | null>;
  lstat(path: string): Promise<FsStat | null>;
  mv(src: string, dest: string, options?: Recursive): Promise<void>;
  resolvePath(base: string, path: string): Promise<string>;
  removeTree(path: string): Promise<void>;
  copyTree(src: string, dest: string): Promise<void>;
  moveTree(src: string, dest: string): Promise<void>;
  diff(pathA: string, pathB: string): Promise<string>;
  diffContent(path: string, newContent: string): Promise<string>;

  find(path: string, options?: FindOptions): Promise<Found[]>;
  walkTree(path: string, options?: { maxDepth?: number }): Promise<Tree>;
  summarizeTree(path: string, options?: { maxDepth?: number }): Promise<Summary>;
  searchText(path: string, query: string, options?: MatchOptions): Promise<Match[]>;
  searchFiles(pattern: string, query: string, options?: MatchOptions): Promise<{ path: string; matches: Match[] }[]>;

  readJson(path: string): Promise<unknown>;
  writeJson(path: string, value: unknown, options?: { spaces?: number }): Promise<void>;
  queryJson(path: string, query: string): Promise<unknown>;
  updateJson(
    path: string,
    operations: JsonUpdate[],
  ): Promise<{ value: unknown; content: string; diff: string; operationsApplied: number }>;
  replaceInFile(
    path: string,
    search: string,
    replacement: string,
    options?: MatchOptions,
  ): Promise<{ replaced: number; content: string }>;
  replaceInFiles(
    pattern: string,
    search: string,
    replacement: string,
    options?: MatchOptions & ApplyOptions,
  ): Promise<Replaced>;
  planEdits(instructions: Instruction[]): Promise<EditPlan>;
  applyEditPlan(plan: EditPlan, options?: ApplyOptions): Promise<Applied>;
  applyEdits(edits: Edit[], options?: ApplyOptions): Promise<Applied>;

  createArchive(path: string, sources: string[]): Promise<{ path: string; entries: Packed[]; bytesWritten: number }>;
  listArchive(path: string): Promise<Packed[]>;
  extractArchive(path: string, destination: string): Promise<{ destination: string; entries: Packed[] }>;
  compressFile(path: string, destination?: string): Promise<Converted>;
  decompressFile(path: string, destination?: string): Promise<Converted>;
  hashFile(path: string, options?: { algorithm?: "md5" | "sha1" | "sha256" }): Promise<string>;
  detectFile(path: string): Promise<{ mime: string; description: string; extension?: string; binary: boolean }>;
}

export type StateMethodName = keyof StateBackend;
