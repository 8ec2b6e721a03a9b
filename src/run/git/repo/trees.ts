import { Buffer } from "node:buffer";
import { invalid } from "../../../fs/errors.ts";

import type { BatchOp } from "../../../fs/types.ts";
import { readCommit } from "./commits.ts";
import { bytesOfName, nameFrom, sortedByPath } from "./file-names.ts";
import { prepareObject, readObject } from "./objects.ts";
import { perCommand, type Repository } from "./repository.ts";

export const DIRECTORY = 0o040000;
export const PLAIN = 0o100644;
export const EXECUTABLE = 0o100755;
export const SYMLINK = 0o120000;
export const SUBMODULE = 0o160000;

export interface Blob {
  oid: string;
  mode: number;
}

/** Files by their path from the top of the repository. */
export type Files = Map<string, Blob>;

export const same = (a?: Blob, b?: Blob) => a?.oid === b?.oid && a?.mode === b?.mode;
export const isRegular = ({ mode }: Blob) => mode === PLAIN || mode === EXECUTABLE;
/** Whether both are regular files, both symlinks or both submodules. */
export const sameKind = (a: Blob, b: Blob) => a.mode >> 12 === b.mode >> 12;
export const modeText = (mode = 0) => mode.toString(8).padStart(6, "0");

/** The directories above a path, from the top down. */
export function parentsOf(filepath: string): string[] {
  const parents = [];
  for (let at = filepath.indexOf("/"); at >= 0; at = filepath.indexOf("/", at + 1)) parents.push(filepath.slice(0, at));
  return parents;
}

const RECENT_TREES = 500;
const recent = perCommand(() => new Map<string, Map<string, Blob>>());

/** One directory's entries by name. Refuses names that would land outside the working tree, or in `.git`. */
export async function readTree(repo: Repository, oid: string | undefined): Promise<ReadonlyMap<string, Blob>> {
  const entries = new Map<string, Blob>();
  const known = oid === undefined ? entries : recent(repo).get(oid);
  if (known || oid === undefined) return known ?? entries;
  const { type, content } = await readObject(repo, oid);
  if (type !== "tree") throw invalid("not a tree", oid);
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.length);
  for (let at = 0; at < bytes.length; ) {
    const [space, end] = [bytes.indexOf(0x20, at), bytes.indexOf(0, at)];
    if (space < 0 || end < space) throw invalid("corrupt tree", oid);
    const name = nameFrom(bytes, space + 1, end);
    if (/^(?:\.{0,2}|\.git)$|\//i.test(name) || entries.has(name)) throw invalid("unsafe name", name);
    const mode = Number.parseInt(bytes.toString("latin1", at, space), 8);
    // Old repositories have other permissions than the two that git knows today.
    const usual = mode >> 12 !== PLAIN >> 12 ? mode : mode & 0o100 ? EXECUTABLE : PLAIN;
    entries.set(name, { mode: usual, oid: bytes.toString("hex", end + 1, end + 21) });
    at = end + 21;
  }
  if (recent(repo).size === RECENT_TREES) recent(repo).clear();
  recent(repo).set(oid, entries);
  return entries;
}

export async function treeOf(repo: Repository, commit: string | undefined): Promise<string | undefined> {
  return commit && (await readCommit(repo, commit)).tree;
}

export async function filesIn(repo: Repository, tree: string | undefined): Promise<Files> {
  const files: Files = new Map();
  async function visit(oid: string | undefined, prefix: string): Promise<void> {
    for (const [name, entry] of await readTree(repo, oid)) {
      if (entry.mode === DIRECTORY) await visit(entry.oid, `${prefix}${name}/`);
      else files.set(prefix + name, entry);
    }
  }
  await visit(tree, "");
  return files;
}

/** Every file of a commit; none, without one. */
export async function filesOf(repo: Repository, commit: string | undefined): Promise<Files> {
  return filesIn(repo, await treeOf(repo, commit));
}

/** The file or directory at a path in a tree. */
export async function entryAt(repo: Repository, tree: string, filepath: string): Promise<Blob | undefined> {
  let entry: Blob | undefined = { oid: tree, mode: DIRECTORY };
  for (const name of filepath.split("/").filter(Boolean)) {
    entry = entry?.mode === DIRECTORY ? (await readTree(repo, entry.oid)).get(name) : undefined;
  }
  return entry;
}

/** Stores the trees that hold `files`, and gives the top one. */
export async function writeTree(repo: Repository, files: Files): Promise<string> {
  // In the order of whole paths, each directory's entries are together, and in the order that git wants.
  const sorted = sortedByPath([...files], ([path]) => path);
  const ops: BatchOp[] = [];
  let next = 0;
  function build(prefix: string): string {
    const parts: Uint8Array[] = [];
    for (let file = sorted[next]; file?.[0].startsWith(prefix); file = sorted[next]) {
      const slash = file[0].indexOf("/", prefix.length);
      const path = slash < 0 ? file[0] : file[0].slice(0, slash);
      if (slash < 0) next++;
      else if (files.has(path)) throw invalid("tracked as both a file and a directory", path);
      const { mode, oid } = slash < 0 ? file[1] : { mode: DIRECTORY, oid: build(`${path}/`) };
      parts.push(bytesOfName(`${mode.toString(8)} ${path.slice(prefix.length)}\0`), Buffer.from(oid, "hex"));
    }
    const { oid, writes } = prepareObject(repo, { type: "tree", content: Buffer.concat(parts) });
    ops.push(...writes);
    return oid;
  }
  const top = build("");
  if (ops.length > 0) await repo.fs.batch(ops);
  return top;
}
