import { Buffer } from "node:buffer";
import type { Manifest } from "../formats/backup/manifest.ts";
import { memberBytes } from "../formats/backup/tar-header.ts";
import { frameBytes, type Member, memberOf } from "../formats/backup/write.ts";
import { encodeUtf8 } from "../fs/bytes.ts";
import { toWorkspaceError, WorkspaceError } from "../fs/errors.ts";
import { firstRev } from "../store/commit/fork-rows.ts";
import { requireBucket } from "../store/content/content-store.ts";
import { type Extent, extentsOf } from "../store/content/extents.ts";
import type { Pin } from "../store/content/pins.ts";
import { readSlices, slicesOf } from "../store/content/reader.ts";
import { nextStamp } from "../store/stamps.ts";
import type { Store } from "../store/store.ts";
import { FirstUses } from "./first-uses.ts";
import { pagesOf } from "./pages.ts";
import { Spool } from "./spool.ts";
import { contentName, type ExtentRecord, isFile, pageName, type Row, TABLE_NAMES } from "./tables.ts";

/** An extent, with the name of the first file that uses it. */
type Use = [extent: Extent, file: string];

/** A row's id may have held other bytes before. Its stamp has not. */
const idOf = ({ id, stamp }: Extent) => stamp ?? id;

function recordOf(extent: Extent): ExtentRecord {
  return { id: idOf(extent), size: extent.size, crc32: extent.crc, text: extent.isText === true };
}

/**
 * A workspace at one moment. Its rows are copied at once, with no `await`, so they agree with each other. Its content
 * never changes, so that is only pinned, and read when it is wanted. Writes pay nothing for either.
 */
export class Capture {
  readonly manifest: Manifest;
  /** Of the whole backup. */
  readonly size: number;
  readonly #store: Store;
  /** For each page, a line with its member's name and the extents that it is the first to use, and then its rows. */
  readonly #spool: Spool;
  readonly #pin: Pin;

  /** The store must be ready. */
  constructor(store: Store) {
    this.#store = store;
    this.#spool = new Spool(store);
    this.#pin = store.pins.hold();
    try {
      const memberSizes = this.#copyRows();
      const { files, directories, symlinks, bytes } = store.head.totals;
      const [createdAt, stamp, nextForkRev] = [store.now(), nextStamp(), firstRev(store.db)];
      this.manifest = { createdAt, stamp, nextForkRev, files, directories, symlinks, bytes };
      this.size = memberSizes + frameBytes(this.manifest);
    } catch (error) {
      this.release();
      throw error;
    }
    store.pins.horizons.set(this.#pin, this.manifest.stamp);
    this.#pin.renew();
  }

  /** Each page of rows follows the content that it is the first to use. */
  *members(): Generator<Member> {
    for (const page of this.#spool.drain()) {
      const end = page.indexOf("\n");
      const [name, uses]: [string, Use[]] = JSON.parse(page.slice(0, end));
      for (const use of uses) yield { name: contentName(idOf(use[0])), size: use[0].size, chunks: this.#read(use) };
      yield memberOf(name, encodeUtf8(page.slice(end + 1)));
    }
  }

  /** Shows that the reader is still at work. Throws if it had been taken to have left. */
  renew(): void {
    if (!this.#store.pins.horizons.has(this.#pin)) {
      const reason = "the backup was not read for 15 minutes, and its content was let go";
      throw new WorkspaceError("ESTALE", "", { reason, hint: "Start another backup." });
    }
    this.#pin.renew();
  }

  release(): void {
    this.#pin.release();
    this.#spool.close();
    this.#store.garbage.nextDue = 0;
  }

  /** Returns what the rows and their content will take in the backup. */
  #copyRows(): number {
    const { db, settings } = this.#store;
    const firstUses = new FirstUses(db);
    let size = 0;
    for (const table of TABLE_NAMES) {
      let number = 0;
      for (const rows of pagesOf(db, table)) {
        const uses: Use[] = [];
        const withExtents = (row: Row) => {
          const stored = extentsOf({ type: "file", content: row.content as string | null });
          // `@cloudflare/shell` can keep an empty file as an R2 object, and a backup has no empty content.
          const extents = stored.filter(({ size }) => size > 0);
          for (const extent of extents) if (firstUses.isFirst(extent.id)) uses.push([extent, row.name as string]);
          return { ...row, content: extents.map(recordOf) };
        };
        const text = rows.map((row) => `${JSON.stringify(isFile(row) ? withExtents(row) : row)}\n`).join("");
        if (uses.some(([{ key }]) => key)) requireBucket(settings);
        this.#spool.add(`${JSON.stringify([pageName(table, ++number), uses])}\n${text}`);
        size += uses.reduce((sum, [extent]) => sum + memberBytes(extent.size), memberBytes(Buffer.byteLength(text)));
      }
    }
    return size;
  }

  async *#read([extent, file]: Use): AsyncGenerator<Uint8Array> {
    try {
      yield* readSlices(this.#store, slicesOf([extent]));
    } catch (error) {
      throw toWorkspaceError(error, file);
    }
  }
}
