import { WorkspaceError } from "../../fs/errors.ts";
import { pageOf } from "../../fs/listing.ts";
import type { EntryType, ListOptions } from "../../fs/types.ts";
import type { Database } from "../sql/database.ts";
import type { SqlValue } from "../sql/host.ts";
import { COLUMNS, INDEXED_BY_ID, ROOT_ID } from "../sql/tables.ts";
import type { Entry, Identity } from "./entry.ts";
import { ListingCache, PAGE_SIZE } from "./listing-cache.ts";
import { PACKED_ENTRY, PACKED_PAGE, type PackedEntry, unpackEntry, unpackPage } from "./packed.ts";

/** Each count of patterns is a statement of its own, and a fork's statement takes each pattern four times. */
const MOST_PATTERNS = 8;

/** Looking up more names than this takes longer than listing a directory of the usual size. */
const MOST_LOOKUPS = 16;

/** A caller that has looked up this many entries of a directory is likely to want more, so a small one is read whole. */
const LOOKUPS_BEFORE_READ_AHEAD = 4;
const SMALL_DIRECTORY = 64;

/** Selects the directories in one directory through the index by id, without passing over its files. */
const IN_ID_INDEX = `id > 0 AND ${INDEXED_BY_ID}`;
/** Above this many rows in that index, reading it is no short cut. */
const MOST_INDEX_ROWS = 10_000;

/** Reads entries through a cache. The store clears it whenever storage changed behind its back. */
export class Tree {
  readonly cache = new ListingCache();
  /** The statements of `#one`, by their condition. */
  readonly #lookups = new Map<string, string>();

  constructor(protected readonly db: Database) {}

  /** The statement that selects `columns` of this tree's entries, and its parameters. They do not change its text. */
  protected query(where: string, params: SqlValue[], columns = COLUMNS): [sql: string, ...params: SqlValue[]] {
    return [`SELECT ${columns} FROM {entries} WHERE ${where}`, ...params];
  }

  #one(where: string, ...params: SqlValue[]): Entry | undefined {
    const [select, ...bound] = this.query(where, params, PACKED_ENTRY);
    // Joining and hashing so long a text for every lookup would take a good part of its time.
    const sql = this.#lookups.get(where) ?? select;
    this.#lookups.set(where, sql);
    const row = this.db.first<PackedEntry>(sql, ...bound);
    return row && unpackEntry(row);
  }

  /** Up to `PAGE_SIZE` entries of `dir`, which is the first parameter of `where`. */
  #many(where: string, params: [dir: number, ...SqlValue[]], limit: number, offset = 0): Entry[] {
    const [select, ...bound] = this.query(where, params);
    // Without the plus sign, SQLite plans for the limit's value, and so compiles the statement anew for every call.
    const sql = `${select} ORDER BY name LIMIT +? OFFSET ?`;
    const row = this.db.first<{ json: string }>(`SELECT ${PACKED_PAGE} FROM (${sql})`, ...bound, limit, offset);
    return unpackPage(params[0], row?.json ?? "[]") ?? this.db.all<Entry>(sql, ...bound, limit, offset);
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
    if (!entry) return undefined;
    this.cache.set(dir, name, entry);
    if (listing?.entries.size === LOOKUPS_BEFORE_READ_AHEAD) this.#readAhead(dir);
    return entry;
  }

  #readAhead(dir: number): void {
    const entries = this.#many("parent = ? AND name > ?", [dir, ""], SMALL_DIRECTORY);
    if (entries.length < SMALL_DIRECTORY) this.cache.fill(dir, entries);
  }

  /**
   * The entries after a name, by name. Fewer than `PAGE_SIZE` means that there are no more. Given `fileNames`, which are
   * patterns for SQLite's `GLOB`, it is free to leave out the files that match none.
   */
  page(dir: number, after = "", fileNames?: readonly string[]): readonly Entry[] {
    const listing = this.cache.get(dir);
    if (after === "" && listing?.complete) return listing.byName;
    if (fileNames && fileNames.length <= MOST_PATTERNS) return this.#matching(dir, after, fileNames);
    const entries = this.#many("parent = ? AND name > ?", [dir, after], PAGE_SIZE);
    if (after !== "") return entries;
    if (entries.length < PAGE_SIZE) this.cache.fill(dir, entries);
    else this.cache.markLarge(dir);
    return entries;
  }

  #matching(dir: number, after: string, fileNames: readonly string[]): Entry[] {
    const where = `parent = ? AND name > ? AND (type <> 'file'${" OR name GLOB ?".repeat(fileNames.length)})`;
    const entries = this.#many(where, [dir, after, ...fileNames], PAGE_SIZE);
    // The caller goes into these next.
    for (const entry of entries) if (entry.type === "directory") this.cache.set(dir, entry.name, entry);
    return entries;
  }

  /** Every page of a directory. Entries already given may be changed or removed along the way. */
  *pages(dir: number, fileNames?: readonly string[]): Generator<readonly Entry[]> {
    for (let after: string | undefined = ""; after !== undefined; ) {
      const page: readonly Entry[] = this.page(dir, after, fileNames);
      after = page.length < PAGE_SIZE ? undefined : page.at(-1)?.name;
      if (page.length > 0) yield page;
    }
  }

  /** As `pages`, but given `names`, only the entries that have them. */
  pagesNamed(dir: number, names: readonly string[] | undefined): Iterable<readonly Entry[]> {
    if (!names) return this.pages(dir);
    // This caches a small directory whole.
    if (names.length > MOST_LOOKUPS) this.page(dir);
    return [names.flatMap((name) => this.child(dir, name) ?? [])];
  }

  /** A part of a directory, in the order of `readDir`. `types` are those that the tree may hold at all. */
  list(dir: number, options: ListOptions, types: readonly EntryType[]): readonly Entry[] {
    // This caches a small directory whole. Whoever asks for a later page has a large one.
    if (!options.after && !this.cache.get(dir)?.complete && !this.cache.get(dir)?.isLarge) this.page(dir);
    const listing = this.cache.get(dir);
    if (listing?.complete) return pageOf(listing.byTypeThenName, options);
    return options.offset === Number.POSITIVE_INFINITY ? [] : this.#listByType(dir, options, types);
  }

  /** Type by type, since rows are stored by name. An index by type would cost a row for every entry that it covers. */
  #listByType(dir: number, options: ListOptions, types: readonly EntryType[]): Entry[] {
    const { after, offset = 0, limit = Number.POSITIVE_INFINITY } = options;
    const entries: Entry[] = [];
    let skip = offset;
    for (const type of types) {
      if (after && type < after.type) continue;
      // The index is not in order of name, so each use reads all of it. Only a first page takes that way.
      const byIndex = type === "directory" && !after && offset === 0 && limit <= PAGE_SIZE && this.#isIdIndexSmall();
      const where = `${byIndex ? `${IN_ID_INDEX} AND +` : ""}parent = ? AND type = '${type}' AND name > ?`;
      const start = type === after?.type ? after.name : "";
      const before = entries.length;
      for (let name: string | undefined = start; name !== undefined && entries.length < limit; ) {
        const size = Math.min(limit - entries.length, PAGE_SIZE);
        const page = this.#many(where, [dir, name], size, name === start ? skip : 0);
        entries.push(...page);
        name = page[size - 1]?.name;
      }
      skip = entries.length > before || skip === 0 ? 0 : skip - this.#count(where, [dir, start], skip);
    }
    return entries;
  }

  #isIdIndexSmall(): boolean {
    return this.#count(IN_ID_INDEX, [], MOST_INDEX_ROWS) < MOST_INDEX_ROWS;
  }

  #count(where: string, params: SqlValue[], atMost: number): number {
    const [select, ...bound] = this.query(where, params);
    return this.db.first<{ n: number }>(`SELECT count(*) AS n FROM (${select} LIMIT +?)`, ...bound, atMost)?.n ?? 0;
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
