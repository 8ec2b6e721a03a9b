import { compareText } from "../../fs/paths.ts";
import { footprint } from "../sql/write-log.ts";
import { WRITES } from "../sql/writes.ts";
import { type Entry, ROW_BYTES, textBytesOf, valuesOf } from "./entry.ts";
import { weighNew } from "./listing-cache.ts";
import { allAfter, type Covering, overlaidPage } from "./overlay.ts";
import { Tree } from "./tree.ts";

// What these hold in memory until SQLite has the writes.
const REMOVED_NAME_BYTES = 50;
const DIRECTORY_BYTES = 200;
/** After more changes than this to one directory, reading it again is cheaper than mending its listing. */
const MENDED_CHANGES = 100;

/** What the transaction in progress has done to one directory. */
class PendingDirectory {
  /** `null` for a name that was removed. */
  readonly entries = new Map<string, Entry | null>();
  /** Whether SQLite has nothing in it. */
  isNew = false;
  #names: string[] = [];

  *after(after: string): Generator<Covering> {
    if (this.#names.length !== this.entries.size) this.#names = [...this.entries.keys()].sort(compareText);
    for (const name of this.#names) {
      if (compareText(name, after) > 0) yield { name, entry: this.entries.get(name) ?? null };
    }
  }
}

function span(page: readonly Entry[]): [string, string] {
  return [page[0]?.name ?? "", page.at(-1)?.name ?? ""];
}

/**
 * The only code that writes `entries`. Its writes wait in the log until the commit, so it lays them over what it reads.
 * The cache holds only what SQLite does.
 */
export class LiveTree extends Tree {
  readonly #pending = new Map<number, PendingDirectory>();
  /** The pending entries by id. It is made when first needed, which most transactions never do. */
  #byId: Map<number, Entry> | undefined;
  /** Roughly what is held in memory for the writes that SQLite has not seen. */
  pendingBytes = 0;

  override child(dir: number, name: string): Entry | undefined {
    const pending = this.#pending.size > 0 ? this.#pending.get(dir) : undefined;
    const entry = pending?.entries.get(name);
    return entry !== undefined || pending?.isNew ? (entry ?? undefined) : super.child(dir, name);
  }

  override page(dir: number, after = "", fileNames?: readonly string[]): readonly Entry[] {
    const pending = this.#pending.get(dir);
    if (!pending) return super.page(dir, after, fileNames);
    const stored = allAfter((from) => (pending.isNew ? [] : super.page(dir, from)), after);
    return overlaidPage(stored, pending.after(after));
  }

  override indexed(id: number): Entry | undefined {
    if (this.#pending.size === 0) return super.indexed(id);
    const entry = this.pendingWithId(id) ?? super.indexed(id);
    return entry && this.child(entry.parent, entry.name)?.id === id ? entry : undefined;
  }

  /** The entry with this id, if the transaction in progress wrote it. */
  pendingWithId(id: number): Entry | undefined {
    if (!this.#byId) {
      this.#byId = new Map();
      for (const { entries } of this.#pending.values()) {
        for (const entry of entries.values()) if (entry) this.#byId.set(entry.id, entry);
      }
    }
    return this.#byId.get(id);
  }

  /** Whether the entry's row is this tree's own, and so holds a reference to its content. */
  owns(_entry: Entry): boolean {
    return true;
  }

  put(entry: Entry): void {
    this.db.log.add(WRITES.putEntry, valuesOf(entry));
    this.lay(entry.parent, entry.name, entry);
  }

  /** Says that a directory has just been created, so that nothing in it is looked for in SQLite. */
  markEmpty(dir: number): void {
    this.#directory(dir).isNew = true;
  }

  /** One row, where a delete and an insert would be two. */
  move(from: Entry, to: Entry): void {
    this.db.defer(WRITES.moveEntry, to.parent, to.name, to.since, to.fences, from.parent, from.name);
    this.lay(from.parent, from.name, null);
    this.lay(to.parent, to.name, to);
  }

  /** `page` is a run of consecutive entries of `dir`. */
  delete(dir: number, page: readonly Entry[]): void {
    this.db.defer(WRITES.deleteEntries, dir, ...span(page));
    for (const { name } of page) this.lay(dir, name, null);
  }

  /** `copies` are those of a run of consecutive entries of `from`, numbered in turn. SQLite makes them faster itself. */
  copy(from: number, copies: readonly Entry[], label: string | null): void {
    const [first] = copies;
    if (!first) return;
    const { parent, id, since, updatedAt: now, actor, message } = first;
    const fields = [parent, id, parent, id, since, now, now, now, label, actor, message];
    this.db.defer(WRITES.copyEntries, ...fields, from, ...span(copies));
    for (const copy of copies) {
      this.db.log.growth += footprint(ROW_BYTES + textBytesOf(copy) + (copy.content?.length ?? 0));
      this.lay(parent, copy.name, copy);
    }
  }

  /** SQLite now has the pending writes, so the cache takes them over. */
  applied(): void {
    for (const [dir, { entries, isNew }] of this.#pending) {
      if (entries.size > MENDED_CHANGES) this.cache.evict(dir);
      else {
        if (isNew) this.cache.fill(dir, []);
        for (const [name, entry] of entries) this.cache.set(dir, name, entry ?? undefined);
      }
    }
    this.discard();
  }

  discard(): void {
    this.#pending.clear();
    this.#byId = undefined;
    this.pendingBytes = 0;
  }

  protected lay(dir: number, name: string, entry: Entry | null): void {
    const { entries } = this.#directory(dir);
    const old = this.#byId && entries.get(name);
    if (old) this.#byId?.delete(old.id);
    if (entry) this.#byId?.set(entry.id, entry);
    entries.set(name, entry);
    this.pendingBytes += entry ? weighNew(entry) : REMOVED_NAME_BYTES + name.length;
  }

  #directory(dir: number): PendingDirectory {
    let pending = this.#pending.get(dir);
    if (!pending) {
      pending = new PendingDirectory();
      this.#pending.set(dir, pending);
      this.pendingBytes += DIRECTORY_BYTES;
    }
    return pending;
  }
}
