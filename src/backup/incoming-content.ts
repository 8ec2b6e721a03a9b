import { damaged } from "../formats/backup/manifest.ts";
import type { BackupReader } from "../formats/backup/read.ts";
import { MiB } from "../fs/limits.ts";
import { BLOB_BYTES, blobExtent, type Extent, sizeOf } from "../store/content/extents.ts";
import type { Pin } from "../store/content/pins.ts";
import { Staging } from "../store/content/staging.ts";
import { toBlob } from "../store/sql/database.ts";
import { footprint } from "../store/sql/write-log.ts";
import { WRITES } from "../store/sql/writes.ts";
import type { ExtentRecord } from "./tables.ts";
import type { Target } from "./target.ts";

const BUFFERED_BYTES = MiB;

/**
 * Stores a backup's content where the target would have put it, and says what each extent has become. A small one
 * becomes a blob with the same id, which takes no memory to remember.
 */
export class IncomingContent {
  /** How many extents were stored. */
  count = 0;
  readonly #target: Target;
  /** By id in the backup: what has come since the last page of rows. */
  readonly #arrived = new Map<number, readonly Extent[]>();
  /** By id in the backup: the earlier ones that their records do not describe. */
  readonly #changed = new Map<number, readonly Extent[]>();
  /** An emptied workspace may still have garbage, even under the very ids that come back. */
  readonly #hasGarbage: boolean;
  /** Keeps a clean-up that was already running from taking an upload for an abandoned one. */
  readonly #uploads: Pin;
  #buffered: [id: number, bytes: Uint8Array][] = [];
  #bufferedBytes = 0;

  constructor(target: Target) {
    this.#target = target;
    this.#hasGarbage = target.store.db.first("SELECT 1 FROM {loose}") !== undefined;
    this.#uploads = target.store.pins.hold();
  }

  /** Takes the member that `reader` is at. */
  async add(id: number, size: number, reader: BackupReader): Promise<void> {
    const { r2, inlineThreshold } = this.#target.store.settings;
    if (size === 0 || this.#arrived.has(id)) throw damaged(`content ${id} is empty or repeated`);
    const extents = r2 && size >= inlineThreshold ? await this.#upload(reader) : await this.#split(id, size, reader);
    this.#arrived.set(id, extents);
    this.count += extents.length;
  }

  /** Runs `insert`, which adds the page of rows that uses what has arrived. */
  writeWith(insert: () => void): void {
    this.#flush();
    this.#target.write(() => {
      insert();
      const objects = [...this.#arrived.values()].flat().filter(({ key }) => key);
      this.#target.store.garbage.discard(objects.map(({ id }) => id));
    });
    this.#arrived.clear();
    this.#uploads.release();
  }

  /** To be called inside `writeWith`. */
  extentsFor({ id, size, crc32, text }: ExtentRecord): readonly Extent[] {
    const described = { id, size, crc: crc32, isText: text };
    const stored = this.#arrived.get(id) ?? this.#changed.get(id);
    if (!stored) {
      const sql = "SELECT 1 FROM {blobs} WHERE id = ? AND stamp = id AND length(data) = ?";
      if (crc32 !== null && this.#target.store.db.first(sql, id, size)) return [described];
      throw damaged(`content ${id} is missing`);
    }
    const whole = stored.length === 1 ? stored[0] : undefined;
    if (sizeOf(stored) !== size || (whole && crc32 !== null && whole.crc !== crc32)) {
      throw damaged(`content ${id} fails its checksum`);
    }
    if (whole?.id !== id || whole.crc !== crc32 || whole.isText !== text) this.#changed.set(id, stored);
    return stored;
  }

  close(): void {
    this.#uploads.release();
  }

  async #upload(reader: BackupReader): Promise<Extent[]> {
    const staging = new Staging(this.#target.contentStore);
    let objects: Extent[] | undefined;
    try {
      objects = await staging.addStream(reader.chunks(), 0);
      for (const object of objects) this.#uploads.add(object);
      return objects;
    } finally {
      staging.close(objects !== undefined);
    }
  }

  async #split(id: number, size: number, reader: BackupReader): Promise<Extent[]> {
    const isTaken = this.#hasGarbage && this.#target.store.db.first("SELECT 1 FROM {loose} WHERE id = ?", id);
    const blobs: Extent[] = [];
    for (let start = 0; start < size; start += BLOB_BYTES) {
      const bytes = await reader.read(BLOB_BYTES);
      const blob = size <= BLOB_BYTES && !isTaken ? { ...blobExtent(bytes), id } : blobExtent(bytes);
      blobs.push(blob);
      // A view would keep the whole chunk that it is part of.
      this.#buffered.push([blob.id, new Uint8Array(toBlob(bytes))]);
      this.#bufferedBytes += bytes.length;
      if (this.#bufferedBytes >= BUFFERED_BYTES) this.#flush();
    }
    return blobs;
  }

  #flush(): void {
    if (this.#buffered.length === 0) return;
    const { db, space } = this.#target.store;
    this.#target.write(() => {
      for (const [id, bytes] of this.#buffered) {
        space.assertRoom(footprint(bytes.length));
        db.write(WRITES.putBlob.sql, id, id, toBlob(bytes));
      }
    });
    [this.#buffered, this.#bufferedBytes] = [[], 0];
  }
}
