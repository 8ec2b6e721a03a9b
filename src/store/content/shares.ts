import type { Database } from "../sql/database.ts";
import { ID_IN_LIST } from "../sql/writes.ts";

/** Reads the table `shares`: how many references an extent has beyond its first. */
export class Shares {
  /** No extent with a greater id is shared; `undefined` when that must be looked up. */
  #greatestId: number | undefined;

  constructor(private readonly db: Database) {}

  invalidate(): void {
    this.#greatestId = undefined;
  }

  /** Takes the greatest id in the table, which saves looking it up. */
  prime(greatestId: number | null): void {
    this.#greatestId = greatestId ?? 0;
  }

  extraOf(id: number): number {
    if (!this.#mayBeShared(id)) return 0;
    return this.db.first<{ extra: number }>("SELECT extra FROM {shares} WHERE id = ?", id)?.extra ?? 0;
  }

  /** Leaves out those that are not shared. */
  extrasOf(ids: readonly number[]): Map<number, number> {
    const asked = ids.filter((id) => this.#mayBeShared(id));
    if (asked.length <= 1) return new Map(asked.map((id) => [id, this.extraOf(id)]));
    const sql = `SELECT json_group_array(json_array(id, extra)) AS pairs FROM {shares} WHERE ${ID_IN_LIST}`;
    return new Map(JSON.parse(this.db.first<{ pairs: string }>(sql, JSON.stringify(asked))?.pairs ?? "[]"));
  }

  /** Says that the transaction in progress shares an extent. */
  added(id: number): void {
    if (!this.#mayBeShared(id)) this.#greatestId = id;
  }

  /** Ids rise with time, so a blob that is newer than every shared one costs no statement. */
  #mayBeShared(id: number): boolean {
    this.#greatestId ??= this.db.first<{ id: number | null }>("SELECT max(id) AS id FROM {shares}")?.id ?? 0;
    return id <= this.#greatestId;
  }
}
