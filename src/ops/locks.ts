import type { Lock, Locks } from "../fs/capabilities.ts";
import { invalid } from "../fs/errors.ts";
import { type LockRow, lockedBy } from "../store/commit/locks.ts";
import { FOLLOW, type Resolver } from "../store/tree/resolver.ts";
import type { Access } from "./access.ts";
import { NO_PATH, runRead } from "./run-read.ts";
import { runWrite } from "./run-write.ts";

function describe(paths: Resolver, { path, actor, expiresAt }: LockRow): Lock {
  return { path: paths.visiblePath(path) ?? "/", expiresAt, ...(actor !== null && { actor }) };
}

export function locksOf(access: Access): Locks {
  const { store } = access;
  const { locks, settings } = store;
  return {
    acquire: (path, options) =>
      runWrite(access, path, (tx, paths, path) => {
        const ttlMs = options?.ttlMs ?? settings.maxLockMs;
        if (!Number.isFinite(ttlMs) || ttlMs < 1 || ttlMs > settings.maxLockMs) {
          throw invalid(`ttlMs must be from 1 to ${settings.maxLockMs}`, path, "Acquire the lock again to renew it.");
        }
        const lock = { path: paths.resolve(path, FOLLOW).path, actor: tx.actor, expiresAt: tx.now + Math.ceil(ttlMs) };
        locks.assertFree(lock.path, true, tx.actor, tx.now);
        locks.set(tx.totals, lock.path, lock, tx.now);
        return describe(paths, lock);
      }),

    release: (path, options) =>
      runWrite(access, path, (tx, paths, path) => {
        // The path that `list` gave works even if a symlink has been put there since.
        const lock = locks.get(paths.realPathOf(path), tx.now) ?? locks.get(paths.resolve(path, FOLLOW).path, tx.now);
        if (!lock) return false;
        if (lock.actor !== tx.actor && !options?.force) throw lockedBy(lock, path);
        locks.set(tx.totals, lock.path, undefined, tx.now);
        return true;
      }),

    list: () =>
      runRead(access, NO_PATH, (paths) =>
        locks.within(paths.root.path, store.now()).map((lock) => describe(paths, lock)),
      ),
  };
}
