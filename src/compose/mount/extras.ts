import type { Extras } from "../../fs/capabilities.ts";
import { hasCode, WorkspaceError } from "../../fs/errors.ts";
import { normalizePath } from "../../fs/paths.ts";
import type { Mount, MountTable } from "./table.ts";
import { newestFirst, pagesOfParts } from "./trash-page.ts";

function ask<Name extends keyof Extras, T>(
  mount: Mount,
  name: Name,
  call: (extra: Extras[Name]) => Promise<T>,
): Promise<T> {
  return mount.ask(async (fs) => {
    const extra: Extras[Name] | undefined = Reflect.get(fs, name) as Extras[Name] | undefined;
    if (!extra) throw new WorkspaceError("ENOTSUP", "/", { reason: `this filesystem has no ${name}` });
    return call(extra);
  });
}

/** Locks, history, trash and ownership across a mount. A call on a path goes to the mount that holds it. */
export function mountExtras(table: MountTable): Extras {
  async function at<Name extends keyof Extras, T>(
    name: Name,
    asked: string,
    call: (extra: Extras[Name], inner: string, mount: Mount) => Promise<T>,
  ) {
    return table.following(normalizePath(asked), async (path) => {
      // The part may refuse the call, as a read-only one does, before it looks where the path leads.
      await table.probe(path, true);
      const mount = table.writableMountOf(path);
      return ask(mount, name, (extra) => call(extra, mount.inner(path), mount));
    });
  }
  /** From all the mounts that have it. */
  async function each<Name extends keyof Extras, T>(
    name: Name,
    call: (extra: Extras[Name], mount: Mount) => Promise<T[]>,
    mounts = table.mounts,
  ) {
    const skipped = (error: unknown) =>
      hasCode(error, "ENOTSUP", "EROFS", "EPERM", "EACCES") ? [] : Promise.reject(error);
    return (
      await Promise.all(mounts.map((mount) => ask(mount, name, (extra) => call(extra, mount)).catch(skipped)))
    ).flat();
  }
  function mountOfItem(id: string): Mount {
    const mount = table.mounts.find(({ idPrefix }) => String(id).startsWith(idPrefix));
    if (!mount) throw new WorkspaceError("ENOENT", "", { reason: "no such item in the trash" });
    return mount;
  }
  const outer = <T extends { path: string }>(mount: Mount, item: T) => ({ ...item, path: mount.outer(item.path) });

  return {
    locks: {
      acquire: (path, options) =>
        at("locks", path, async (locks, inner, mount) => outer(mount, await locks.acquire(inner, options))),
      release: (path, options) => at("locks", path, (locks, inner) => locks.release(inner, options)),
      list: () =>
        each("locks", async (locks, mount) =>
          (await locks.list()).filter(({ path }) => !mount.shadows.hides(path)).map((lock) => outer(mount, lock)),
        ),
    },
    history: {
      list: (path) => at("history", path, (history, inner) => history.list(inner)),
      read: (path, version) => at("history", path, (history, inner) => history.read(inner, version)),
      revert: (path, version) => at("history", path, (history, inner) => history.revert(inner, version)),
      async clear(asked = "/") {
        const path = await table.locate(normalizePath(asked), true);
        const isStandIn = table.fixed.has(path) && (await table.directory(path)).id.startsWith(":");
        if (table.mountOf(path)) {
          await at("history", path, (history, inner) => history.clear(inner)).catch((error) => {
            if (!isStandIn || !hasCode(error, "ENOENT")) throw error;
          });
        }
        await each("history", (history) => history.clear().then(() => []), table.below(path));
      },
    },
    trash: {
      async list(options) {
        const pageOf = pagesOfParts(table.mounts, options ?? {});
        const items = await each("trash", async (trash, mount) =>
          (await trash.list(pageOf(mount))).map((item) => outer(mount, { ...item, id: mount.idPrefix + item.id })),
        );
        return newestFirst(items, options?.limit);
      },
      async restore(id, options) {
        const mount = mountOfItem(id);
        const to = options?.to === undefined ? undefined : await table.locate(normalizePath(options.to), false);
        if (to && table.fixed.has(to)) throw new WorkspaceError("EEXIST", to, { hint: "Pass another path as to." });
        if (to && table.mountOf(to) !== mount) {
          throw new WorkspaceError("EXDEV", to, { hint: `Restore it below ${mount.point}, then move it.` });
        }
        await ask(mount, "trash", (trash) =>
          trash.restore(id.slice(mount.idPrefix.length), { to: to && mount.inner(to) }),
        );
      },
      async empty({ id } = {}) {
        if (id === undefined) return void (await each("trash", (trash) => trash.empty().then(() => [])));
        const mount = mountOfItem(id);
        await ask(mount, "trash", (trash) => trash.empty({ id: id.slice(mount.idPrefix.length) }));
      },
    },
    ownership: {
      get: (path) => at("ownership", path, (ownership, inner) => ownership.get(inner)),
      setMode: (path, mode) => at("ownership", path, (ownership, inner) => ownership.setMode(inner, mode)),
      transfer: (path, owner) => at("ownership", path, (ownership, inner) => ownership.transfer(inner, owner)),
      members: (path) => at("ownership", path, (ownership, inner) => ownership.members(inner)),
    },
  };
}
