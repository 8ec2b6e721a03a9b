import type { ViewOptions } from "../../fs/capabilities.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import type { ForkFs, Forks, ServedForks } from "../../fs/forks.ts";
import { supportShadows } from "../../fs/shadows.ts";
import type { ChangeEvent, ChangePage, WorkspaceFs } from "../../fs/types.ts";
import { type Access, mountedAccess, narrow } from "../../ops/access.ts";
import { changes, watch } from "../../ops/change-feed.ts";
import { NO_PATH, runRead } from "../../ops/run-read.ts";
import { runWrite } from "../../ops/run-write.ts";
import { StoredFs } from "../../ops/stored-fs.ts";
import { type Origin, silenced } from "../../platform/diagnostics.ts";
import type { Fork, ForkName } from "../../store/commit/branch.ts";
import { addFork, deleteFork } from "../../store/commit/fork-rows.ts";
import type { Store } from "../../store/store.ts";
import { assertName, requireSnapshot } from "../snapshots.ts";
import { Edits } from "./edits.ts";
import { discard, merge } from "./merge.ts";

class ForkView extends StoredFs implements ForkFs {
  readonly #access: Access;

  constructor(access: Access) {
    super(access);
    this.#access = access;
    supportShadows(this, (shadows) => new ForkView(mountedAccess(access, shadows)));
  }

  view(options: ViewOptions = {}): ForkFs {
    return new ForkView(narrow(this.#access, options));
  }

  watch(listener: (event: ChangeEvent) => unknown, options?: { path?: string }): () => void {
    return watch(this.#access, listener, options?.path);
  }

  changes(options?: { since?: string; limit?: number }): Promise<ChangePage> {
    return runRead(this.#access, NO_PATH, (paths) => changes(this.#access, paths, options));
  }
}

/** By the fork's name, so that all handles on one fork have the same. */
const forkOrigins = new WeakMap<Store, Map<string, Origin>>();

/** A fork reports under its workspace's name, but no surface may take it for the workspace, whose files it does not show. */
function originOf(store: Store, { name }: ForkName): Origin {
  const byName = forkOrigins.get(store) ?? new Map<string, Origin>();
  const known = byName.get(name);
  if (known) return known;
  const { namespace, settings, db } = store;
  const origin = { name: store.name, namespace, settings, db, keepsHistory: false, now: () => store.now() };
  if (silenced.has(store)) silenced.add(origin);
  forkOrigins.set(store, byName.set(name, origin));
  return origin;
}

function find({ forks }: Store, name: string): Fork | undefined {
  assertName("fork", name);
  return forks.named(name);
}

function requireFork(store: Store, name: string): Fork {
  const fork = find(store, name);
  if (fork) return fork;
  const reason = `no fork is named ${JSON.stringify(name)}`;
  throw new WorkspaceError("ENOENT", "", { reason, hint: "forks.list() gives the names." });
}

const inFork = (access: Access, fork: ForkName): Access => ({ ...access, fork, origin: originOf(access.store, fork) });

function baseOf(access: Access, fork: ForkName): WorkspaceFs {
  return new StoredFs({ ...inFork(access, fork), readonly: true, tree: () => access.store.forks.get(fork).base });
}

/** The calls, made as the caller behind `access`: with its actor, and only to read if it is read-only. */
export function servedForksOf(access: Access): ServedForks {
  const { store } = access;
  const withFork = <T>(name: string, work: (fork: Fork) => T) =>
    runRead(access, NO_PATH, () => work(requireFork(store, name)));
  const refTo = (name: string, isBase = false) => withFork(name, ({ row }) => ({ id: row.id, name, isBase }));
  return {
    create: (name, options) =>
      runWrite(access, NO_PATH, (tx) => {
        assertName("fork", name);
        const from = options?.from === undefined ? undefined : requireSnapshot(store, options.from);
        return { ...addFork(tx, name, from), isBase: false };
      }),

    open: (name) => refTo(name),

    base: (name) => refTo(name, true),

    filesystem: (ref) =>
      runRead(access, NO_PATH, () => {
        const { row } = store.forks.get(ref);
        return ref.isBase ? baseOf(access, row) : new ForkView(inFork(access, row));
      }),

    list: () =>
      runRead(access, NO_PATH, () =>
        store.forks.all().map(({ row: { name, createdAt }, head }) => ({ name, createdAt, rev: head.rev })),
      ),

    diff: (name) => withFork(name, (fork) => Edits.of(store.db, fork).describe()),

    merge: async (name, options) => merge(access, await refTo(name), options),

    discard: async (name, options) => discard(access, await refTo(name), options),

    delete: (name) =>
      runWrite(access, NO_PATH, (tx) => {
        const fork = find(store, name);
        if (fork) deleteFork(tx, fork);
        forkOrigins.get(store)?.delete(name);
        return fork !== undefined;
      }),
  };
}

export function forksOf(access: Access): Forks {
  const { filesystem: _, ...calls } = servedForksOf(access);
  return {
    ...calls,
    create: async (name, options) => new ForkView(inFork(access, await calls.create(name, options))),
    open: async (name) => new ForkView(inFork(access, await calls.open(name))),
    base: async (name) => baseOf(access, await calls.base(name)),
  };
}
