import { childPath } from "../../fs/paths.ts";
import type { Entry } from "../tree/entry.ts";
import type { ExistingPlace } from "../tree/place.ts";
import { type Claims, NO_CLAIMS } from "./past-entry.ts";
import type { PastTransaction } from "./past-store.ts";
import { addTrash } from "./trash.ts";

/** Decides which of the entries that one transaction supersedes go to `past`. With history off, it runs no SQL. */
export class HistoryRecorder {
  constructor(private readonly tx: PastTransaction) {}

  moved(entry: Entry): void {
    this.#keep(entry, NO_CLAIMS);
  }

  keepsReplaced({ entry, path }: ExistingPlace): boolean {
    return this.#isInSnapshot(entry) || this.#isVersioned(entry, path);
  }

  replaced({ entry, path }: ExistingPlace): void {
    this.#keep(entry, this.#isVersioned(entry, path) ? { ...NO_CLAIMS, lineage: entry.id, path } : NO_CLAIMS);
  }

  /** Starts an item of the trash for what is about to be removed, if there is a trash. */
  openTrash(place: ExistingPlace): number | null {
    return this.tx.store.settings.history.trash ? addTrash(this.tx, place) : null;
  }

  /** A file in the trash takes its versions along. Without a trash they stay behind, at its path. */
  removed(entry: Entry, dir: string, trash: number | null): void {
    const path = trash === null && this.tx.store.settings.history.versions ? childPath(dir, entry.name) : undefined;
    if (path !== undefined && this.#isVersioned(entry, path, true)) {
      this.#keep(entry, { lineage: entry.id, path, gone: 1, trash });
    } else this.#keep(entry, trash === null ? NO_CLAIMS : { ...NO_CLAIMS, trash });
  }

  /** A file that takes the place of a deleted one continues its history, as when an editor saves by renaming. */
  arrived({ entry, path }: ExistingPlace): void {
    const { versions } = this.tx.store.settings.history;
    if (versions && entry.type === "file" && this.#inherit(entry.id, path)) this.#trim(entry.id, false);
  }

  /** A deleted file is back under its own id, perhaps at another path. */
  returned(entry: Entry): void {
    const { store } = this.tx;
    if (entry.type !== "file") return;
    for (const row of store.past.versionsOf(entry.id).filter((version) => version.gone)) {
      store.past.amend(this.tx, row, { gone: null });
    }
  }

  /** A version that this very transaction made was never visible, unless it is all that leads to the earlier ones. */
  #isVersioned(entry: Entry, path: string, isLast = false): boolean {
    const { store, stamp } = this.tx;
    const { versions } = store.settings.history;
    if (!versions || entry.type !== "file") return false;
    if (entry.version < stamp && versions(path)) return true;
    return isLast && store.past.hasVersions(entry.id);
  }

  #isInSnapshot(entry: Entry): boolean {
    return entry.since <= this.tx.store.past.latestSnapshot;
  }

  #keep(entry: Entry, claims: Claims): void {
    const { store, now } = this.tx;
    if (claims === NO_CLAIMS && !this.#isInSnapshot(entry)) return;
    // A file that came along with its directory was not seen to arrive.
    if (claims.path !== null) this.#inherit(entry.id, claims.path);
    store.past.keep(this.tx, entry, now, claims);
    if (claims.lineage !== null) this.#trim(claims.lineage, claims.gone !== null);
  }

  /** Gives `heir` the versions of the file that was deleted from `path`. Returns whether there was one. */
  #inherit(heir: number, path: string): boolean {
    const { store } = this.tx;
    const lineage = store.past.goneFrom(path)?.lineage;
    if (!lineage) return false;
    for (const row of store.past.versionsOf(lineage)) store.past.amend(this.tx, row, { lineage: heir, gone: null });
    return true;
  }

  #trim(lineage: number, isGone: boolean): void {
    const { store } = this.tx;
    // The live version counts as one.
    const kept = store.settings.history.maxVersions - (isGone ? 0 : 1);
    store.past.dropVersions(this.tx, store.past.versionsOf(lineage, kept));
  }
}
