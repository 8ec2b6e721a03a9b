import { weigh } from "../tree/listing-cache.ts";
import type { PastEntry } from "./past-entry.ts";

// What a row holds in memory besides its entry, and what it holds for each key that finds it.
const ROW_BYTES = 50;
const KEY_BYTES = 130;

/** The rows of `past` that the transaction in progress has written, laid over those that SQLite gives. */
export class PendingPast {
  /** By `until`; `null` for a row that was deleted. */
  readonly #rows = new Map<number, PastEntry | null>();
  /** Each `until` that has had this lineage, or been the last version at this path. It may have moved on since. */
  readonly #index = new Map<number | string, Set<number>>();
  /** The lineages that have had more done to them than a new row. */
  readonly amendedLineages = new Set<number | null>();
  memoryBytes = 0;

  /** The row as it is now; `null` if it has been deleted. */
  current<Row extends Pick<PastEntry, "until">>(row: Row): Row | PastEntry | null {
    const pending = this.#rows.get(row.until);
    return pending === undefined ? row : pending;
  }

  set(until: number, row: PastEntry | null): void {
    this.#rows.set(until, row);
    this.memoryBytes += ROW_BYTES + weigh(row ?? undefined) + (row?.path?.length ?? 0);
    for (const key of row ? [row.lineage, row.gone && row.path] : []) {
      if (key === null) continue;
      this.#index.set(key, (this.#index.get(key) ?? new Set<number>()).add(until));
      this.memoryBytes += KEY_BYTES;
    }
  }

  /** The pending rows of a lineage, or the pending last versions at a path. */
  with(key: number | string): PastEntry[] {
    const rows = [...(this.#index.get(key) ?? [])].flatMap((until) => this.#rows.get(until) ?? []);
    return rows.filter((row) => row.lineage === key || (row.gone !== null && row.path === key));
  }

  /** What SQLite has for `key`, as it is now, newest first. */
  over(stored: readonly PastEntry[], key: number | string): PastEntry[] {
    const rows = [...stored.filter((row) => !this.#rows.has(row.until)), ...this.with(key)];
    return rows.sort((a, b) => b.until - a.until);
  }

  clear(): void {
    if (this.#rows.size === 0) return;
    this.memoryBytes = 0;
    this.#rows.clear();
    this.#index.clear();
    this.amendedLineages.clear();
  }
}
