import { encodeUtf8 } from "../../../fs/bytes.ts";
import { WorkspaceError } from "../../../fs/errors.ts";
import type { FileInfo } from "../../../fs/types.ts";
import { splitLines } from "../../../search/line-diff.ts";
import { readBlob } from "../repo/objects.ts";
import type { Repository } from "../repo/repository.ts";
import { type Blob, SUBMODULE } from "../repo/trees.ts";
import { decodeLossless } from "../text.ts";

/** A version of a file: a stored blob, or with `info`, a file in the working tree. */
export type Side = Blob & { info?: FileInfo };

export async function contentOf(repo: Repository, side: Side | undefined): Promise<Uint8Array> {
  if (!side) return new Uint8Array();
  if (side.mode === SUBMODULE) return encodeUtf8(`Subproject commit ${side.oid}\n`);
  if (!side.info) return readBlob(repo, side.oid);
  const { path, type } = side.info;
  const bytes = type === "symlink" ? encodeUtf8(await repo.fs.readlink(path)) : await repo.fs.readFileBytes(path);
  if (!bytes) throw new WorkspaceError("ENOENT", path);
  return bytes;
}

/** Git's test, by which UTF-16 is binary too. */
export const isBinary = (bytes: Uint8Array) => bytes.subarray(0, 8000).includes(0);

/** Lines with their endings. Bytes that are not UTF-8 come back as they were from `encodeLossless`. */
export const linesIn = (bytes: Uint8Array) => splitLines(decodeLossless(bytes));
