import { WorkspaceError } from "../fs/errors.ts";
import { tooLarge } from "../fs/limits.ts";
import { defaultMimeType } from "../fs/mime.ts";
import type { WriteOp } from "../fs/types.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import { compactTail } from "../store/content/compact-tail.ts";
import { type BufferedBlobs, contentFields, type Extent, extentsOf } from "../store/content/extents.ts";
import type { Store } from "../store/store.ts";
import type { Entry } from "../store/tree/entry.ts";
import { exists, type Place } from "../store/tree/place.ts";
import { FOLLOW, type Resolver } from "../store/tree/resolver.ts";
import { alreadyExists, assertVersion } from "./preconditions.ts";

/** A write whose content is stored, or ready to be. */
export interface StagedWrite extends Omit<WriteOp, "content"> {
  readonly extents: readonly Extent[];
  readonly buffered: BufferedBlobs;
  readonly isText: boolean;
  /** What an append was last scanned on top of. */
  scannedBase?: string;
}

export function assertFileSize(store: Store, path: string, size: number): void {
  if (size > store.settings.maxFileBytes) throw tooLarge(path, "file", store.settings.maxFileBytes, "bytes");
}

/** Where a write would land. Also asked before an upload, to refuse it early. */
export function writeTarget(paths: Resolver, op: Omit<WriteOp, "content">): Place {
  const place = paths.resolve(op.path, FOLLOW);
  if (place.entry?.type === "directory" || op.path === "/") throw new WorkspaceError("EISDIR", op.path);
  if (place.entry && op.overwrite === false) throw alreadyExists(op.path);
  assertVersion(place.entry, op);
  return place;
}

export function write(tx: Transaction, place: Place, op: StagedWrite): Entry {
  const base = op.op === "append" ? place.entry : undefined;
  tx.references.adopt(op.extents, op.buffered);
  const old = place.entry ? extentsOf(place.entry) : [];
  const extents = base ? compactTail(tx.store, tx.references, [...old, ...op.extents]) : op.extents;
  const reuses = exists(place) && tx.mayReuseRows(place);
  const { content, size } = contentFields(reuses ? tx.references.reuseRows(old, extents) : extents);
  assertFileSize(tx.store, op.path, size);

  const metadata = op.metadata && JSON.stringify(op.metadata);
  const fields = {
    content,
    size,
    mimeType: op.mimeType ?? base?.mimeType ?? defaultMimeType(place.name, op.isText),
    updatedAt: op.mtime === undefined ? tx.now : Number(op.mtime),
    mode: op.mode,
    message: op.message,
    metadata: metadata === "{}" ? null : metadata,
  };
  if (!exists(place)) return tx.create(place, "file", fields).entry;
  tx.update(place, fields);
  return place.entry;
}
