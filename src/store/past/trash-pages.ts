import { BELOW, below, type Database } from "../sql/database.ts";
import { nextStamp } from "../stamps.ts";

const REMEMBERED_FOLDERS = 64;

/** `ids` has every item below a folder from `low` up to, but without, `high`, unless it was deleted by `expiry`. */
interface Search {
  low: number;
  high: number;
  expiry: number;
  ids: number[];
}

/**
 * Reads the trash below a folder in pages. The trash has no index by path, so a search passes over the items of other
 * folders. A mount asks each of its parts again for every page, and would repeat that each time. So the last search of
 * a folder is remembered. It stays true, because an item keeps its path and a new item has a higher id.
 */
export class TrashPages {
  readonly #searches = new Map<string, Search>();

  constructor(private readonly db: Database) {}

  invalidate(): void {
    this.#searches.clear();
  }

  /** The items that were deleted from below `dir` since `expiry`, newest first, from just after the id `after`. */
  read<Row extends { id: number }>(dir: string, expiry: number, after: number | undefined, limit: number): Row[] {
    const high = Math.min(after ?? Number.MAX_SAFE_INTEGER, nextStamp());
    const last = this.#searches.get(dir);
    const known = last && last.low < high && high <= last.high && last.expiry <= expiry ? last : undefined;
    const rows = this.#withIds<Row>(known?.ids.filter((id) => id < high) ?? [], expiry, limit);
    if (rows.length === limit) return rows;

    const sql = `SELECT * FROM {trash} WHERE id < ? AND deletedAt > ? AND ${BELOW} ORDER BY id DESC LIMIT ?`;
    rows.push(...this.db.all<Row>(sql, known?.low ?? high, expiry, ...below(dir), limit - rows.length));
    if (!last && this.#searches.size >= REMEMBERED_FOLDERS) this.invalidate();
    this.#searches.set(dir, { low: rows[limit - 1]?.id ?? 0, high, expiry, ids: rows.map(({ id }) => id) });
    return rows;
  }

  /** The first `limit` of `ids` that are still there. */
  #withIds<Row extends { id: number }>(ids: number[], expiry: number, limit: number): Row[] {
    const sql = "SELECT * FROM {trash} WHERE id IN (SELECT value FROM json_each(?)) AND deletedAt > ? ORDER BY id DESC";
    const [left, rows]: [number[], Row[]] = [[...ids], []];
    while (left.length > 0 && rows.length < limit) {
      rows.push(...this.db.all<Row>(sql, JSON.stringify(left.splice(0, limit - rows.length)), expiry));
    }
    return rows;
  }
}
