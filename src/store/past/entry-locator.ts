import type { Entry } from "../tree/entry.ts";
import type { PastTransaction } from "./past-store.ts";

const AMONG = " AND name IN (SELECT value FROM json_each(?))";

/**
 * For a directory that two trees both have, by its id: the names at or below which they may differ, in order.
 * `undefined` if that may be any.
 */
export type ChangedNames = (dir: number) => readonly string[] | undefined;

/**
 * Finds where entries that were live at `stamp` are now, reading each directory once at most and never the whole tree.
 * It does not follow what `tx` itself does with an entry, so ask before moving or reviving one.
 */
export class EntryLocator {
  /** By directory, then by id: the names of its entries that were written after the stamp. */
  readonly #written = new Map<number, Map<number, string>>();

  constructor(
    private readonly tx: PastTransaction,
    private readonly stamp: number,
    private readonly changed: ChangedNames,
  ) {}

  /** `undefined` if no live entry has that id. */
  pathOf(kept: Entry): string | undefined {
    const { tree } = this.tx;
    const live = this.#at(kept.parent, kept.name, kept.id) ?? tree.indexed(kept.id) ?? this.#atHome(kept);
    return live && tree.pathOf(live);
  }

  #at(dir: number, name: string, id: number): Entry | undefined {
    const entry = this.tx.tree.child(dir, name);
    return entry?.id === id ? entry : undefined;
  }

  /** The index by id leaves out a file that is in the directory where it was created. */
  #atHome({ home, id }: Entry): Entry | undefined {
    let names = this.#written.get(home);
    if (!names) {
      const among = this.changed(home);
      const sql = `SELECT id, name FROM {entries} WHERE parent = ? AND since > ? AND since < ?${among ? AMONG : ""}`;
      const params = [home, this.stamp, this.tx.stamp, ...(among ? [JSON.stringify(among)] : [])];
      const rows = this.tx.store.db.all<Pick<Entry, "id" | "name">>(sql, ...params);
      names = new Map(rows.map((row) => [row.id, row.name]));
      this.#written.set(home, names);
    }
    const name = names.get(id);
    return name === undefined ? undefined : this.#at(home, name, id);
  }
}
