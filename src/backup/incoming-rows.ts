import { Buffer } from "node:buffer";
import { damaged } from "../formats/backup/manifest.ts";
import { decodeUtf8 } from "../fs/bytes.ts";
import { hasCode } from "../fs/errors.ts";
import { assertFileSize } from "../ops/write.ts";
import { contentFields } from "../store/content/extents.ts";
import { FORMATS, writeMeta } from "../store/sql/schema.ts";
import { TOMBSTONE } from "../store/sql/tables.ts";
import { footprint } from "../store/sql/write-log.ts";
import type { Store } from "../store/store.ts";
import type { IncomingContent } from "./incoming-content.ts";
import { BACKED_UP, type BackedUpTable, type ExtentRecord, isFile, type Row, type TableName } from "./tables.ts";

type Fields = Record<string, unknown>;

/** The columns that hold a stamp, in whichever table has them. */
const STAMPS = ["id", "version", "since", "until", "stamp", "base"];
const ENTRY_TYPES: unknown[] = ["file", "directory", "symlink", TOMBSTONE];

function isExtentRecord(value: unknown): value is ExtentRecord {
  const { id, size, crc32, text }: Fields = Object(value);
  return [id, size, crc32 ?? 0].every(Number.isSafeInteger) && crc32 !== undefined && typeof text === "boolean";
}

/** A name that could lead out of its directory must never reach a view, or someone's disk. */
function isEntry({ parent, name, type }: Row): boolean {
  return ENTRY_TYPES.includes(type) && (parent === 0 ? name === "" : !/^\.{0,2}$|[/\0]/.test(name as string));
}

/** Checks the rows of a backup, and inserts them. */
export class IncomingRows {
  /** `stamp` is the manifest's, which every other is below. */
  constructor(
    private readonly store: Store,
    private readonly content: IncomingContent,
    private readonly stamp: number,
  ) {}

  add(table: TableName, page: Uint8Array): void {
    const { db, space } = this.store;
    const columns = Object.keys(BACKED_UP[table].columns);
    // A journal's `clock` is set at the end. Until then it must match no handle's cache.
    const [clock, never] = table.endsWith("journal") ? [", clock", ", 0"] : ["", ""];
    const sql = `INSERT INTO {${table}} (${columns}${clock}) VALUES (${columns.map(() => "?")}${never})`;
    const lines = decodeUtf8(page).split("\n");
    if (lines.pop() !== "") throw damaged(`a row of ${table} is unreadable`);
    this.content.writeWith(() => {
      // Before any fork's row. If the object dies, a release that knows no forks would clear away all but those rows.
      if (table.startsWith("fork")) writeMeta(db, "format", FORMATS.withForks);
      for (const line of lines) {
        const row = this.#parse(table, line);
        const values = columns.map((column) => row[column] ?? null);
        space.assertRoom(footprint(Buffer.byteLength(values.join())));
        try {
          db.write(sql, ...values);
        } catch (error) {
          const isRepeated = hasCode(error, "EIO") && error.reason.includes("constraint failed");
          throw isRepeated ? damaged(`a row of ${table} is repeated`) : error;
        }
      }
    });
  }

  #parse(table: TableName, line: string): Row {
    const unreadable = () => damaged(`a row of ${table} is unreadable`);
    let fields: Fields;
    try {
      fields = Object(JSON.parse(line));
    } catch {
      throw unreadable();
    }
    if (isFile(fields)) {
      if (!Array.isArray(fields.content) || !fields.content.every(isExtentRecord)) throw unreadable();
      const { content, size } = contentFields(fields.content.flatMap((record) => this.content.extentsFor(record)));
      if (size !== fields.size) throw unreadable();
      // As with the quotas, what history keeps is not held to the limit.
      if (table !== "past") assertFileSize(this.store, String(fields.name), size);
      fields.content = content;
    }
    if (!this.#fits(fields, BACKED_UP[table])) throw unreadable();
    return fields;
  }

  #fits(fields: Fields, { columns }: BackedUpTable): fields is Row {
    for (const column in columns) {
      const [value, type = ""] = [fields[column], columns[column]];
      if (value === null ? !type.endsWith("?") : !type.startsWith(typeof value)) return false;
    }
    if (STAMPS.some((column) => Number(fields[column]) >= this.stamp)) return false;
    return !("home" in columns) || isEntry(fields as Row);
  }
}
