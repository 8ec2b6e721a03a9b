import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { deflateSync, inflateSync } from "node:zlib";
import git from "isomorphic-git";
import { WorkspaceError } from "../../../fs/errors.ts";
import { MiB } from "../../../fs/limits.ts";
import { streamOf } from "../../../fs/streams.ts";
import type { BatchOp } from "../../../fs/types.ts";
import { pathIn, perCommand, piecesOf, type Repository } from "./repository.ts";

// Loose objects are read and written here, with native hashing and deflate. isomorphic-git reads the packs.

export type ObjectType = "blob" | "tree" | "commit" | "tag";

export interface GitObject {
  type: ObjectType;
  content: Uint8Array;
}

export const NO_OID = "0".repeat(40);

/** The objects that this command has seen stored, and so need not write. */
const stored = perCommand(() => new Set<string>());

const sha1 = (bytes: Uint8Array) => createHash("sha1").update(bytes).digest("hex");
const wrapped = ({ type, content }: GitObject) => Buffer.concat([Buffer.from(`${type} ${content.length}\0`), content]);
const loosePath = (repo: Repository, oid: string) => pathIn(repo, `.git/objects/${oid.slice(0, 2)}/${oid.slice(2)}`);

export const hashBlob = (content: Uint8Array) => sha1(wrapped({ type: "blob", content }));

export async function readObject(repo: Repository, oid: string): Promise<GitObject> {
  const loose = await repo.fs.readFileBytes(loosePath(repo, oid));
  if (!loose) {
    const { type, object } = await git.readObject({ ...repo.args, oid, format: "content" });
    stored(repo).add(oid);
    return { type: type as ObjectType, content: object as Uint8Array };
  }
  const bytes = inflateSync(loose);
  if (sha1(bytes) !== oid) throw new WorkspaceError("EIO", loosePath(repo, oid), { reason: "corrupt git object" });
  stored(repo).add(oid);
  const type = bytes.toString("latin1", 0, bytes.indexOf(" ")) as ObjectType;
  return { type, content: bytes.subarray(bytes.indexOf(0) + 1) };
}

export async function readBlob(repo: Repository, oid: string): Promise<Uint8Array> {
  return (await readObject(repo, oid)).content;
}

/** An object's id, and the write that stores it, unless it is known to be stored. The caller must run that write. */
export function prepareObject(repo: Repository, object: GitObject): { oid: string; writes: BatchOp[] } {
  const bytes = wrapped(object);
  const oid = sha1(bytes);
  if (stored(repo).has(oid)) return { oid, writes: [] };
  stored(repo).add(oid);
  // Level 1 is git's own for loose objects. The copy lets go of the larger buffer that zlib wrote into.
  const deflated = deflateSync(bytes, { level: 1 });
  const content = deflated.length > MiB ? streamOf(piecesOf(deflated)) : new Uint8Array(deflated);
  return { oid, writes: [{ op: "write", path: loosePath(repo, oid), content }] };
}

export async function writeObject(repo: Repository, type: ObjectType, content: Uint8Array): Promise<string> {
  const { oid, writes } = prepareObject(repo, { type, content });
  if (writes.length > 0) await repo.fs.batch(writes);
  return oid;
}
