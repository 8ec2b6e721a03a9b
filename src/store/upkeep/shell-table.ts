import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { toBytes } from "../../fs/bytes.ts";
import { MiB } from "../../fs/limits.ts";
import type { EntryType } from "../../fs/types.ts";
import { BLOB_BYTES } from "../content/extents.ts";
import type { Database } from "../sql/database.ts";

const PAGE_ROWS = 500;
const PAGE_BYTES = 4 * MiB;

interface StoredRow {
  /** The path's bytes in hex. They need not be UTF-8, so the path as text cannot find its row again. */
  position: string;
  path: string;
  type: EntryType;
  mimeType: string;
  size: number;
  key: string | null;
  target: string | null;
  encoding: string;
  storedBytes: number;
  createdAt: number;
  updatedAt: number;
}

/** An entry of `@cloudflare/shell`. Its content is the R2 object `key`, or else `blobs`. */
export type ShellRow = StoredRow & { blobs: Uint8Array[] };

/** How far the table has been read, and a checksum of all that was. */
export interface ShellCursor {
  after: string;
  crc: number;
  done: boolean;
}

export const SHELL_START: ShellCursor = { after: "", crc: 0, done: false };

/** The one table in which `@cloudflare/shell` keeps a namespace. Only `drop` writes to it. */
export class ShellTable {
  private constructor(
    private readonly db: Database,
    private readonly table: string,
  ) {}

  /** SQLite would take a name in any case, and so hand one namespace the files of another. */
  static find(db: Database, namespace: string): ShellTable | undefined {
    const name = `cf_workspace_${namespace}`;
    const sql = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ? AND instr(sql, 'storage_backend')";
    return db.first(sql, name) ? new ShellTable(db, `"${name}"`) : undefined;
  }

  isEmpty(): boolean {
    return !this.db.first(`SELECT 1 FROM ${this.table} WHERE path <> '/' LIMIT 1`);
  }

  /** The next rows but the root, each directory before what it holds. A page ends with the row that fills it. */
  page(from: ShellCursor): { rows: ShellRow[]; cursor: ShellCursor } {
    const stored = this.db.all<StoredRow>(
      `SELECT hex(path) AS position, path, type, mime_type AS mimeType, size, target, content_encoding AS encoding,
         iif(storage_backend = 'r2', r2_key, NULL) AS key, ifnull(octet_length(content), 0) AS storedBytes,
         created_at * 1000 AS createdAt, modified_at * 1000 AS updatedAt
       FROM ${this.table} WHERE path > CAST(unhex(?) AS TEXT) AND path <> '/' ORDER BY path LIMIT ?`,
      ...[from.after, PAGE_ROWS],
    );
    const rows: ShellRow[] = [];
    let { after, crc } = from;
    let bytes = 0;
    for (const row of stored) {
      const blobs = row.key === null ? this.#contentOf(row) : [];
      rows.push({ ...row, blobs });
      crc = blobs.reduce((sum, blob) => crc32(blob, sum), crc32(JSON.stringify(Object.values(row)), crc));
      after = row.position;
      bytes += row.storedBytes;
      if (bytes >= PAGE_BYTES) break;
    }
    return { rows, cursor: { after, crc, done: rows.length === stored.length && stored.length < PAGE_ROWS } };
  }

  keys(): string[] {
    const sql = `SELECT DISTINCT r2_key AS key FROM ${this.table} WHERE storage_backend = 'r2' AND r2_key IS NOT NULL`;
    return this.db.all<{ key: string }>(sql).map((row) => row.key);
  }

  drop(): void {
    this.db.run(`DROP TABLE ${this.table}`);
  }

  /** Read as bytes, which no decoder can alter. `BLOB_BYTES` is a multiple of four, so each part is whole base64. */
  #contentOf({ position, encoding, storedBytes }: StoredRow): Uint8Array[] {
    const sql = `SELECT substr(CAST(content AS BLOB), ?, ?) AS part FROM ${this.table} WHERE path = CAST(unhex(?) AS TEXT)`;
    const blobs: Uint8Array[] = [];
    for (let start = 0; start < storedBytes; start += BLOB_BYTES) {
      const part = toBytes(this.db.first<{ part: ArrayBuffer }>(sql, start + 1, BLOB_BYTES, position)?.part);
      blobs.push(encoding === "base64" ? toBytes(Buffer.from(Buffer.from(part).toString("latin1"), "base64")) : part);
    }
    return blobs;
  }

  /** The first of `path`, `path.1`, `path.2`… that has no row at or below it. */
  unusedPath(path: string): string {
    const sql = `SELECT 1 FROM ${this.table} WHERE path = ? OR (path >= ? AND path < ?) LIMIT 1`;
    for (let n = 0; ; n++) {
      const candidate = n === 0 ? path : `${path}.${n}`;
      if (!this.db.first(sql, candidate, `${candidate}/`, `${candidate}0`)) return candidate;
    }
  }
}
