import type { Database } from "../store/sql/database.ts";

const IDS_PER_READ = 10_000;

/** Tells the first use of each extent from the later ones. It holds nine bytes for a shared one, and none for any other. */
export class FirstUses {
  /** In rising order. */
  readonly #shared: Float64Array;
  readonly #seen: Uint8Array;

  constructor(db: Database) {
    const count = db.first<{ n: number }>("SELECT count(*) AS n FROM {shares}")?.n ?? 0;
    this.#shared = new Float64Array(count);
    this.#seen = new Uint8Array(count);
    const sql = "SELECT json_group_array(id) AS ids FROM (SELECT id FROM {shares} WHERE id > ? ORDER BY id LIMIT ?)";
    for (let start = 0; start < count; start += IDS_PER_READ) {
      const page = db.first<{ ids: string }>(sql, this.#shared[start - 1] ?? -1, IDS_PER_READ);
      this.#shared.set(JSON.parse(page?.ids ?? "[]"), start);
    }
  }

  /** Counts a use, and returns whether it is the first. */
  isFirst(id: number): boolean {
    const at = this.#indexOf(id);
    if (at === undefined) return true;
    const isFirst = this.#seen[at] === 0;
    this.#seen[at] = 1;
    return isFirst;
  }

  #indexOf(id: number): number | undefined {
    let [low, high] = [0, this.#shared.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.#shared[middle] as number) < id) low = middle + 1;
      else high = middle;
    }
    return this.#shared[low] === id ? low : undefined;
  }
}
