import { COLUMNS, type Entry, PLACEHOLDERS, valuesOf } from "./entry.ts";
import { Tree } from "./tree.ts";

const AT = "parent = ? AND name = ?";
const BETWEEN = "parent = ? AND name BETWEEN ? AND ?";

/** What every copy in one transaction has in common. */
export type CopyFields = Pick<Entry, "since" | "updatedAt" | "label" | "actor" | "message">;

function span(page: readonly Entry[]): [string, string] {
  return [page[0]?.name ?? "", page.at(-1)?.name ?? ""];
}

/** The only code that writes `entries`. It keeps the cache in step; `Transaction` keeps the books. */
export class LiveTree extends Tree {
  put(entry: Entry): void {
    this.db.protect("entries", AT, entry.parent, entry.name);
    this.db.run(`INSERT OR REPLACE INTO {entries} (${COLUMNS}) VALUES (${PLACEHOLDERS})`, ...valuesOf(entry));
    this.cache.set(entry.parent, entry.name, entry);
  }

  /** One row, where a delete and an insert would be two. */
  move(from: Entry, to: Entry): void {
    this.db.protect("entries", `(${AT}) OR (${AT})`, from.parent, from.name, to.parent, to.name);
    this.db.run(
      `UPDATE {entries} SET parent = ?, name = ?, since = ?, fences = ? WHERE ${AT}`,
      ...[to.parent, to.name, to.since, to.fences, from.parent, from.name],
    );
    this.cache.set(from.parent, from.name, undefined);
    this.cache.set(to.parent, to.name, to);
  }

  /** `page` is a run of consecutive entries of `dir`. */
  delete(dir: number, page: readonly Entry[]): void {
    this.db.delete("entries", BETWEEN, dir, ...span(page));
    if (page.length === 1 && page[0]) this.cache.set(dir, page[0].name, undefined);
    else this.cache.evict(dir);
  }

  /** Copies a run of consecutive entries of `from` into `to`, numbering them from `firstId`. */
  copy(from: number, page: readonly Entry[], to: number, firstId: number, fields: CopyFields): void {
    const { since, updatedAt, label, actor, message } = fields;
    this.db.protect("entries", BETWEEN, to, ...span(page));
    this.db.run(
      `INSERT INTO {entries} (${COLUMNS})
       SELECT ?, name, ? + n, ?, type, ? + n, ?, size, mode, mimeType, ?, ?, ?, content, fences,
         iif(type = 'directory', NULL, ?), metadata, ?, ?
       FROM (SELECT *, row_number() OVER (ORDER BY name) - 1 AS n FROM {entries} WHERE ${BETWEEN})`,
      ...[to, firstId, to, firstId, since, updatedAt, updatedAt, updatedAt, label, actor, message, from, ...span(page)],
    );
    this.cache.evict(to);
  }
}
