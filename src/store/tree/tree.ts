import { WorkspaceError } from "../../fs/errors.ts";
import { pageOf } from "../../fs/listing.ts";
import type { ListOptions } from "../../fs/types.ts";
import type { Database } from "../sql/database.ts";
import type { SqlValue } from "../sql/host.ts";
import { COLUMNS, INDEXED_BY_ID, ROOT_ID } from "../sql/tables.ts";
import { type Entry, type Identity, PACKED, unpack } from "./entry.ts";
import { ListingCache, PAGE_SIZE } from "./listing-cache.ts";

/** Reads entries through a cache. The store clears it whenever storage changed behind its back. */
export class Tree {
  readonly cache = new ListingCache();

  constructor(protected readonly db: Database) {}

  /** The statement that selects the `COLUMNS` of this tree's entries, and its parameters. */
  protected query(where: string, params: SqlValue[]): [sql: string, ...params: SqlValue[]] {
    return [`SELECT ${COLUMNS} FROM {entries} WHERE ${where}`, ...params];
  }

  #one(where: string, ...params: SqlValue[]): Entry | undefined {
    return this.db.first<Entry>(...this.query(where, params));
  }

  /** Up to `PAGE_SIZE` entries. They come several times faster as one JSON text than as rows, if they fit in one. */
  #many(where: string, params: SqlValue[], limit: number, offset = 0): Entry[] {
    const [select, ...bound] = this.query(where, params);
    const sql = `${select} ORDER BY name LIMIT ? OFFSET ?`;
    const row = this.db.first<{ json: string }>(`SELECT ${PACKED} AS json FROM (${sql})`, ...bound, limit, offset);
    return unpack(row?.json ?? "[]") ?? this.db.all<Entry>(sql, ...bound, limit, offset);
  }

  root(): Entry {
    const root = this.child(0, "");
    if (!root) throw new WorkspaceError("EIO", "", { reason: "the root directory is missing", hint: "Run check()." });
    return root;
  }

  child(dir: number, name: string): Entry | undefined {
    const listing = this.cache.get(dir);
    const cached = listing?.entries.get(name);
    if (cached || listing?.complete) return cached;
    const entry = this.#one("parent = ? AND name = ?", dir, name);
    if (entry) this.cache.set(dir, name, entry);
    return entry;
  }

  /** The entries after a name, by name. Fewer than `PAGE_SIZE` means that there are no more. */
  page(dir: number, after = ""): readonly Entry[] {
    const listing = this.cache.get(dir);
    if (after === "" && listing?.complete) return listing.byName;
    const entries = this.#many("parent = ? AND name > ?", [dir, after], PAGE_SIZE);
    if (after === "" && entries.length < PAGE_SIZE) this.cache.fill(dir, entries);
    return entries;
  }

  /** Every page of a directory. Entries already given may be changed or removed along the way. */
  *pages(dir: number): Generator<readonly Entry[]> {
    for (let page = this.page(dir); page.length > 0; page = this.page(dir, page.at(-1)?.name)) {
      yield page;
      if (page.length < PAGE_SIZE) return;
    }
  }

  /** A part of a directory, in the order of `readDir`. */
  list(dir: number, options: ListOptions = {}): readonly Entry[] {
    // This caches a small directory whole. Whoever asks for a later page has a large one.
    if (!options.after && !this.cache.get(dir)?.complete) this.page(dir);
    const listing = this.cache.get(dir);
    if (listing?.complete) return pageOf(listing.byTypeThenName, options);
    return options.offset === Number.POSITIVE_INFINITY ? [] : this.#listByType(dir, options);
  }

  /**
   * Type by type, since rows are stored by name. Going through all the pages passes over the directory three times. An
   * index by type would spare the first and last page that, but cost a row for every directory that is made or moved.
   */
  #listByType(dir: number, { after, offset = 0, limit = Number.POSITIVE_INFINITY }: ListOptions): Entry[] {
    const entries: Entry[] = [];
    let skip = offset;
    for (const type of ["directory", "file", "symlink"]) {
      if (after && type < after.type) continue;
      const where = "parent = ? AND type = ? AND name > ?";
      const start = type === after?.type ? after.name : "";
      const before = entries.length;
      for (let name: string | undefined = start; name !== undefined && entries.length < limit; ) {
        const size = Math.min(limit - entries.length, PAGE_SIZE);
        const page = this.#many(where, [dir, type, name], size, name === start ? skip : 0);
        entries.push(...page);
        name = page[size - 1]?.name;
      }
      skip = entries.length > before || skip === 0 ? 0 : skip - this.#count(where, dir, type, start);
    }
    return entries;
  }

  #count(where: string, ...params: SqlValue[]): number {
    const [select, ...bound] = this.query(where, params);
    return this.db.first<{ n: number }>(`SELECT count(*) AS n FROM (${select})`, ...bound)?.n ?? 0;
  }

  isEmpty(dir: number): boolean {
    return this.page(dir).length === 0;
  }

  find({ home, id }: Identity): Entry | undefined {
    const entry = this.indexed(id) ?? this.#one("parent = ? AND id = ?", home, id);
    return entry?.home === home ? entry : undefined;
  }

  /** `undefined` if the entry does not hang from the root. */
  pathOf(entry: Entry): string | undefined {
    const names: string[] = [];
    const seen = new Set<number>();
    for (let at: Entry | undefined = entry; at && !seen.has(at.id); at = this.indexed(at.parent)) {
      if (at.id === ROOT_ID) return `/${names.reverse().join("/")}`;
      seen.add(at.id);
      names.push(at.name);
    }
    return undefined;
  }

  /** Finds any directory, and a file or symlink that has left its home. */
  indexed(id: number): Entry | undefined {
    return this.#one(`id = ? AND ${INDEXED_BY_ID}`, id);
  }
}
