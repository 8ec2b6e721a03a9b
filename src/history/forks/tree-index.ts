import { childPath } from "../../fs/paths.ts";
import { ROOT_ID } from "../../store/sql/tables.ts";
import type { Entry, Identity } from "../../store/tree/entry.ts";
import type { Tree } from "../../store/tree/tree.ts";

/** Finds entries of a tree by id, and their paths, reading nothing twice. Good until the tree next changes. */
export class TreeIndex {
  readonly #directories = new Map<number, Entry>();
  readonly #homes = new Map<number, Map<number, Entry>>();

  constructor(readonly tree: Tree) {}

  /** For the `parent` of an entry of this tree. */
  directory(id: number): Entry {
    const entry = this.#directories.get(id) ?? (this.tree.indexed(id) as Entry);
    this.#directories.set(id, entry);
    return entry;
  }

  /** Nearest first. */
  ancestorsOf(entry: Entry): Entry[] {
    const ancestors: Entry[] = [];
    for (let at = entry; at.id !== ROOT_ID; ancestors.push(at)) at = this.directory(at.parent);
    return ancestors;
  }

  pathOf(entry: Entry): string {
    if (entry.id === ROOT_ID) return "/";
    const names = this.ancestorsOf(entry).reverse().slice(1);
    return childPath(`/${names.map(({ name }) => name).join("/")}`, entry.name);
  }

  /** The index by id leaves out a file that is in the directory where it was created, so that is read. */
  find({ id, home, type }: Identity & Pick<Entry, "type">): Entry | undefined {
    const indexed = this.tree.indexed(id);
    if (indexed || type === "directory") return indexed;
    let entries = this.#homes.get(home);
    if (!entries) {
      entries = new Map([...this.tree.pages(home)].flat().map((entry) => [entry.id, entry]));
      this.#homes.set(home, entries);
    }
    return entries.get(id);
  }
}
