import { deflateRawSync, inflateRawSync } from "node:zlib";
import { concatBytes, decodeUtf8 } from "../fs/bytes.ts";
import { hasCode } from "../fs/errors.ts";
import { MiB } from "../fs/limits.ts";
import { BLOB_BYTES, blobExtent, type Extent } from "../store/content/extents.ts";
import { readBlob } from "../store/content/reader.ts";
import { toBlob } from "../store/sql/database.ts";
import { footprint } from "../store/sql/write-log.ts";
import { WRITES } from "../store/sql/writes.ts";
import type { Store } from "../store/store.ts";

/** Enough for the rows of some 40,000 files, so most backups write nothing. */
const MEMORY_BYTES = 2 * MiB;
/** A full database is just when someone needs to move out of it. */
const MEMORY_BYTES_WHEN_FULL = 24 * MiB;

/**
 * A queue of texts, compressed. The first wait in memory and the rest in SQLite. There they are garbage from the start,
 * which only the backup's pin keeps, so nothing stays behind a backup that is abandoned or dies.
 */
export class Spool {
  readonly #items: (Uint8Array | Extent[])[] = [];
  readonly #stored: number[] = [];
  #memoryBytes = 0;
  #isFull = false;

  constructor(private readonly store: Store) {}

  add(text: string): void {
    // Copied, because zlib's result is a view of a larger buffer.
    const bytes = new Uint8Array(deflateRawSync(text, { level: 1 }));
    if (this.#memoryBytes + bytes.length > (this.#isFull ? MEMORY_BYTES_WHEN_FULL : MEMORY_BYTES)) {
      try {
        this.#items.push(this.#write(bytes));
        return;
      } catch (error) {
        if (this.#isFull || !hasCode(error, "ENOSPC")) throw error;
        this.#isFull = true;
      }
    }
    this.#items.push(bytes);
    this.#memoryBytes += bytes.length;
  }

  /** Gives each text once, in order. */
  *drain(): Generator<string> {
    for (let item = this.#items.shift(); item; item = this.#items.shift()) {
      const bytes = Array.isArray(item) ? concatBytes(item.map((blob) => readBlob(this.store.db, blob))) : item;
      yield decodeUtf8(inflateRawSync(bytes));
    }
  }

  /** Never throws: clean-up deletes whatever this does not. */
  close(): void {
    this.#items.length = 0;
    try {
      this.store.garbage.discard(this.#stored.splice(0));
    } catch {}
  }

  #write(bytes: Uint8Array): Extent[] {
    const { db, garbage, space } = this.store;
    this.store.prepareForWrites();
    space.assertRoom(footprint(bytes.length));
    const blobs: Extent[] = [];
    for (let start = 0; start < bytes.length; start += BLOB_BYTES) {
      const part = bytes.subarray(start, start + BLOB_BYTES);
      const blob = blobExtent(part);
      this.#stored.push(blob.id);
      garbage.stage(blob);
      garbage.abandon([blob.id], "retired");
      db.write(WRITES.putBlob.sql, blob.id, blob.id, toBlob(part));
      blobs.push(blob);
    }
    return blobs;
  }
}
