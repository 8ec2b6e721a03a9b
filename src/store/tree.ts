import { WorkspaceError } from "../fs/errors.ts";
import type { Database } from "./database.ts";
import { COLUMNS, type Entry, type Identity, ROOT_ID } from "./entry.ts";
import type { SqlValue } from "./host.ts";
import { ListingCache, PAGE_SIZE } from "./listing-cache.ts";
import { INDEXED_BY_ID } from "./schema.ts";

/** Reads entries through a cache. The store clears it whenever storage changed behind its back. */
export class Tree {
  readonly cache = new ListingCache();

  constructor(protected readonly db: Database) {}

  protected select(where: string, params: SqlValue[], order = "", orderParams: number[] = []): Entry[] {
    return this.db.all<Entry>(`SELECT ${COLUMNS} FROM {entries} WHERE ${where} ${order}`, ...params, ...orderParams);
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
    const [entry] = this.select("parent = ? AND name = ?", [dir, name]);
    if (entry) this.cache.set(dir, name, entry);
    return entry;
  }

  /** The entries after a name, by name. Fewer than `PAGE_SIZE` means that there are no more. */
  page(dir: number, after = ""): readonly Entry[] {
    const listing = this.cache.get(dir);
    if (after === "" && listing?.complete) return listing.byName;
    const entries = this.select("parent = ? AND name > ?", [dir, after], "ORDER BY name LIMIT ?", [PAGE_SIZE]);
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
  list(dir: number, offset: number, limit: number): readonly Entry[] {
    if (!this.cache.get(dir)?.complete) this.page(dir);
    const listing = this.cache.get(dir);
    if (listing?.complete) return listing.byTypeThenName.slice(offset, offset + limit);
    if (offset === Number.POSITIVE_INFINITY) return [];
    return this.select("parent = ?", [dir], "ORDER BY type, name LIMIT ? OFFSET ?", [Math.min(limit, 2 ** 31), offset]);
  }

  isEmpty(dir: number): boolean {
    return this.page(dir).length === 0;
  }

  find({ home, id }: Identity): Entry | undefined {
    const entry = this.indexed(id) ?? this.select("parent = ? AND id = ?", [home, id])[0];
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

  /** Finds any directory, and a file or link that has left its home. */
  indexed(id: number): Entry | undefined {
    return this.select(`id = ? AND ${INDEXED_BY_ID}`, [id])[0];
  }
}
