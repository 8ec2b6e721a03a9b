import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { WorkspaceError } from "../../../fs/errors.ts";
import type { FileInfo } from "../../../fs/types.ts";
import { toStats } from "../../node-stats.ts";
import { bytesOfName, nameFrom, sortedByPath } from "./file-names.ts";
import { pathIn, type Repository } from "./repository.ts";
import { type Blob, type Files, parentsOf } from "./trees.ts";

// `.git/index`, in versions 2 and 3 of gitformat-index(5). Its optional extensions are caches, and are dropped.

/** Says whether a file is still the one that was hashed. `ino` differs after every write. */
export interface Stamp {
  ino: number;
  size: number;
}

export interface IndexEntry extends Blob {
  stamp?: Stamp | undefined;
  /** The extended flags. */
  flags?: number | undefined;
}

/** The base, our version and theirs: stages 1 to 3. */
export type Conflict = readonly [base: Blob | undefined, ours: Blob | undefined, theirs: Blob | undefined];

export const INTENT_TO_ADD = 0x2000;
export const SKIP_WORKTREE = 0x4000;
const EXTENDED = 0x4000;
const AT = { ino: 20, mode: 24, size: 36, oid: 40, flags: 60, name: 62 };
const [HEADER_BYTES, HASH_BYTES] = [12, 20];

export function stampOf(info: FileInfo): Stamp {
  const { ino, size } = toStats(info);
  return { ino, size: size >>> 0 };
}

export class Index {
  readonly entries = new Map<string, IndexEntry>();
  readonly conflicts = new Map<string, Conflict>();

  /** Stages a file, or with none, removes the path. Either way, a conflict there is resolved. */
  set(filepath: string, entry: IndexEntry | undefined): void {
    for (const path of [filepath, ...(entry ? parentsOf(filepath) : [])]) {
      this.entries.delete(path);
      this.conflicts.delete(path);
    }
    if (entry) this.entries.set(filepath, entry);
  }

  setConflict(filepath: string, conflict: Conflict): void {
    this.entries.delete(filepath);
    this.conflicts.set(filepath, conflict);
  }

  /** What a commit would hold. */
  get files(): Files {
    return new Map([...this.entries].filter(([, { flags = 0 }]) => !(flags & INTENT_TO_ADD)));
  }
}

const checksumOf = (bytes: Buffer) => createHash("sha1").update(bytes.subarray(0, -HASH_BYTES)).digest();
const padded = (length: number) => (length + 8) & ~7;

export async function readIndex(repo: Repository): Promise<Index> {
  const [index, path] = [new Index(), pathIn(repo, ".git/index")];
  const content = await repo.fs.readFileBytes(path);
  if (!content) return index;
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.length);
  const checksum = bytes.subarray(-HASH_BYTES);
  const isSound =
    bytes.toString("latin1", 0, 4) === "DIRC" && (checksum.equals(checksumOf(bytes)) || !checksum.some(Boolean));
  if (!isSound)
    throw new WorkspaceError("EIO", path, { reason: "corrupt git index", hint: "Remove it, and run git reset." });
  const unsupported = () => new WorkspaceError("ENOTSUP", path, { reason: "a split, sparse or version 4 git index" });
  if (bytes.readUInt32BE(4) > 3) throw unsupported();
  let at = HEADER_BYTES;
  for (let left = bytes.readUInt32BE(8); left > 0; left--) {
    const bits = bytes.readUInt16BE(at + AT.flags);
    const nameAt = at + AT.name + (bits & EXTENDED ? 2 : 0);
    const end = bytes.indexOf(0, nameAt);
    const filepath = nameFrom(bytes, nameAt, end);
    if (/(^|\/)(\.{0,2}|\.git)(\/|$)/i.test(filepath))
      throw new WorkspaceError("EINVAL", filepath, { reason: "unsafe name" });
    const entry = {
      oid: bytes.toString("hex", at + AT.oid, at + AT.flags),
      mode: bytes.readUInt32BE(at + AT.mode),
      stamp: { ino: bytes.readUInt32BE(at + AT.ino), size: bytes.readUInt32BE(at + AT.size) },
      flags: bits & EXTENDED ? bytes.readUInt16BE(at + AT.name) : 0,
    };
    const stage = (bits >> 12) & 3;
    if (stage === 0) index.entries.set(filepath, entry);
    else {
      const [base = undefined, ours = undefined, theirs = undefined] = index.conflicts.get(filepath) ?? [];
      index.conflicts.set(filepath, [
        stage === 1 ? entry : base,
        stage === 2 ? entry : ours,
        stage === 3 ? entry : theirs,
      ]);
    }
    at += padded(end - at);
  }
  // An extension in lower case changes what the entries mean.
  for (; at < bytes.length - HASH_BYTES; at += 8 + bytes.readUInt32BE(at + 4)) {
    if (bytes.readUInt8(at) >= 0x61) throw unsupported();
  }
  return index;
}

/** Every entry in git's order, a conflict as one entry for each side. */
export function stagesOf({ entries, conflicts }: Index): { filepath: string; stage: number; entry: IndexEntry }[] {
  const merged = [...entries].map(([filepath, entry]) => ({ filepath, stage: 0, entry }));
  const unmerged = [...conflicts].flatMap(([filepath, sides]) =>
    sides.flatMap((side, at) => (side ? { filepath, stage: at + 1, entry: { oid: side.oid, mode: side.mode } } : [])),
  );
  return sortedByPath([...merged, ...unmerged], ({ filepath }) => filepath);
}

export async function writeIndex(repo: Repository, index: Index): Promise<void> {
  const stages = stagesOf(index);
  const room = stages.reduce((sum, { filepath }) => sum + padded(AT.name + 2 + 3 * filepath.length), 0);
  const bytes = Buffer.alloc(HEADER_BYTES + room + HASH_BYTES);
  bytes.write("DIRC");
  bytes.writeUInt32BE(stages.some(({ entry }) => entry.flags) ? 3 : 2, 4);
  bytes.writeUInt32BE(stages.length, 8);
  let at = HEADER_BYTES;
  for (const { filepath, stage, entry } of stages) {
    const nameAt = at + AT.name + (entry.flags ? 2 : 0);
    const name = bytesOfName(filepath);
    const { length } = name;
    bytes.set(name, nameAt);
    bytes.writeUInt32BE(entry.stamp?.ino ?? 0, at + AT.ino);
    bytes.writeUInt32BE(entry.mode, at + AT.mode);
    bytes.writeUInt32BE(entry.stamp?.size ?? 0, at + AT.size);
    bytes.write(entry.oid, at + AT.oid, "hex");
    bytes.writeUInt16BE((entry.flags ? EXTENDED : 0) | (stage << 12) | Math.min(length, 0xfff), at + AT.flags);
    if (entry.flags) bytes.writeUInt16BE(entry.flags, at + AT.name);
    at += padded(nameAt + length - at);
  }
  const file = bytes.subarray(0, at + HASH_BYTES);
  file.set(checksumOf(file), at);
  await repo.fs.writeFileBytes(pathIn(repo, ".git/index"), file);
}

/** Saves the index after `change`, and not if that throws. */
export async function editIndex(repo: Repository, change: (index: Index) => unknown): Promise<void> {
  const index = await readIndex(repo);
  await change(index);
  await writeIndex(repo, index);
}
