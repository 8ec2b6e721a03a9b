import type { FileHistory, Locks, Trash, ViewOptions, WorkspaceView } from "./fs/capabilities.ts";
import { confinements } from "./fs/confinement.ts";
import { WorkspaceError } from "./fs/errors.ts";
import { SERVED_FORKS, type ServedForks } from "./fs/forks.ts";
import { type Rule, type Ruled, UNDER_RULE } from "./fs/rules.ts";
import { supportShadows } from "./fs/shadows.ts";
import type { ChangeEvent, ChangePage } from "./fs/types.ts";
import { servedForksOf } from "./history/forks/forks.ts";
import { trashOf } from "./history/trash.ts";
import { historyOf } from "./history/versions.ts";
import { type Access, mountedAccess, narrow } from "./ops/access.ts";
import { changes, watch } from "./ops/change-feed.ts";
import { locksOf } from "./ops/locks.ts";
import { NO_PATH, runRead } from "./ops/run-read.ts";
import { runWrite } from "./ops/run-write.ts";
import { StoredFs } from "./ops/stored-fs.ts";
import { FOLLOW, type Resolver } from "./store/tree/resolver.ts";

/** What a workspace has in common with each part of it. */
export class View extends StoredFs implements WorkspaceView {
  readonly locks: Locks;
  readonly history: FileHistory;
  readonly trash: Trash;
  readonly #access: Access;

  /** @internal */
  constructor(access: Access) {
    super(access);
    this.#access = access;
    this.locks = locksOf(access);
    this.history = historyOf(access);
    this.trash = trashOf(access);
    confinements.set(this, access);
    supportShadows(this, (shadows) => new View(mountedAccess(access, shadows)));
  }

  view(options: ViewOptions = {}): WorkspaceView {
    return new View(narrow(this.#access, options));
  }

  /** @internal */
  [UNDER_RULE](rule: Rule): Ruled {
    const access = this.#access;
    const labelled = (paths: Resolver, path: string) => {
      const place = paths.existing(path, FOLLOW);
      if (place.entry.type !== "directory") return place;
      throw new WorkspaceError("EISDIR", path, { hint: "Only files have owners." });
    };
    return {
      view: new View({ ...access, rule }),
      labelOf: (path) => runRead(access, path, (paths, path) => labelled(paths, path).entry.label),
      relabel: (path, next) =>
        runWrite(access, path, (tx, paths, path) => {
          const place = labelled(paths, path);
          tx.update(place, { label: next(place.entry.label) });
        }),
    };
  }

  /** @internal */
  [SERVED_FORKS](): ServedForks | undefined {
    const { roots, rule, mounted } = this.#access;
    return roots.length === 0 && !rule && !mounted ? servedForksOf(this.#access) : undefined;
  }

  watch(listener: (event: ChangeEvent) => unknown, options?: { path?: string }): () => void {
    return watch(this.#access, listener, options?.path);
  }

  changes(options?: { since?: string; limit?: number }): Promise<ChangePage> {
    return runRead(this.#access, NO_PATH, (paths) => changes(this.#access, paths, options));
  }
}
