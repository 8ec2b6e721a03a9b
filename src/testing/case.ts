import assert from "node:assert/strict";
import type { ErrorCode } from "../fs/errors.ts";
import type { BatchOp, FileInfo, WorkspaceFs } from "../fs/types.ts";

/** What a filesystem may lack and still conform. */
export type Feature =
  | "symlinks"
  | "modes"
  /** Setting the modification time, and a directory's staying as it is when its entries change. */
  | "times"
  /** Stored metadata, and a MIME type other than the one that the extension gives. */
  | "metadata"
  | "emptyDirectories"
  /** Ids that survive overwrite and move, and `pathOf`. */
  | "ids"
  /** A batch that fails part-way changes nothing. */
  | "atomicBatch";

/** Text, bytes, a symlink, or `null` for an empty directory; by path. */
export type Tree = Record<string, string | Uint8Array | { link: string } | null>;

export interface Case {
  name: string;
  needs?: Feature[];
  /** What the filesystem holds when `check` starts. */
  given?: Tree;
  check(fs: WorkspaceFs): Promise<void>;
}

export type SeedOp =
  | { op: "write"; path: string; content: string | Uint8Array }
  | { op: "mkdir"; path: string; recursive: true }
  | Extract<BatchOp, { op: "symlink" }>;

export function seedOps(tree: Tree = {}): SeedOp[] {
  return Object.entries(tree).map(([path, entry]) => {
    if (entry === null) return { op: "mkdir", path, recursive: true };
    if (typeof entry === "object" && "link" in entry) return { op: "symlink", path, target: entry.link };
    return { op: "write", path, content: entry.slice() };
  });
}

/** The declared features, and those that the starting tree implies. */
export function featuresOf({ needs = [], given }: Case): Feature[] {
  const implied = { write: [], mkdir: ["emptyDirectories"], symlink: ["symlinks"] } as const;
  return [...needs, ...seedOps(given).flatMap(({ op }) => implied[op])];
}

/** Checks the shape and not the class, which does not survive RPC. */
export async function fails(call: Promise<unknown>, code: ErrorCode, path?: string): Promise<void> {
  const error = await call.then(
    () => assert.fail(`expected ${code}, but the call succeeded`),
    (reason: Error & { code?: unknown; path?: unknown }) => reason,
  );
  assert.equal(error.code, code, `expected ${code}, got ${error}`);
  assert.ok(error.message.startsWith(`${code}: `), `the message must start with the code: ${error.message}`);
  assert.equal(typeof error.path, "string");
  if (path !== undefined) assert.equal(error.path, path);
}

export async function infoOf(fs: WorkspaceFs, path: string): Promise<FileInfo> {
  const info = await fs.lstat(path);
  assert.ok(info, `${path} must exist`);
  return info;
}

export async function lists(call: Promise<{ path: string }[]>, paths: string[]): Promise<void> {
  const found = (await call).map((info) => info.path);
  assert.deepEqual(found, paths);
}

/** The filesystem holds exactly these files, symlinks and empty directories. */
export async function holds(fs: WorkspaceFs, expected: Tree): Promise<void> {
  const tree: Tree = {};
  async function visit(dir: string): Promise<void> {
    const entries = await fs.readDir(dir);
    if (entries.length === 0 && dir !== "/") tree[dir] = null;
    for (const { path, type } of entries) {
      if (type === "directory") await visit(path);
      else tree[path] = type === "file" ? await fs.readFile(path) : { link: await fs.readlink(path) };
    }
  }
  await visit("/");
  assert.deepEqual(tree, expected);
}

/** Not UTF-8, and with a prime period, so that a misplaced chunk shows. */
export function sampleBytes(size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  for (let i = 0; i < size; i++) bytes[i] = 255 - (i % 251);
  return bytes;
}

export function sameBytes(actual: Uint8Array | null, expected: Uint8Array): void {
  assert.ok(actual instanceof Uint8Array, "expected a Uint8Array");
  assert.equal(actual.length, expected.length);
  for (let i = 0; i < expected.length; i++) if (actual[i] !== expected[i]) assert.fail(`byte ${i} differs`);
}

export async function drain(stream: ReadableStream<Uint8Array> | null): Promise<Uint8Array> {
  assert.ok(stream, "expected a stream");
  return new Uint8Array(await new Response(stream).arrayBuffer());
}
