import type { Extras } from "../../fs/capabilities.ts";
import { hasCode, WorkspaceError } from "../../fs/errors.ts";
import { normalizePath } from "../../fs/paths.ts";
import type { MountTable, Part } from "./table.ts";

function ask<Name extends keyof Extras, T>(
  part: Part,
  name: Name,
  call: (extra: Extras[Name]) => Promise<T>,
): Promise<T> {
  return part.ask(async (fs) => {
    const extra: Extras[Name] | undefined = Reflect.get(fs, name) as Extras[Name] | undefined;
    if (!extra) throw new WorkspaceError("ENOTSUP", "/", { reason: `this filesystem has no ${name}` });
    return call(extra);
  });
}

/** Locks, history, trash and ownership across a mount. A call on a path goes to the part that holds it. */
export function mountExtras(table: MountTable): Extras {
  async function at<Name extends keyof Extras, T>(
    name: Name,
    asked: string,
    call: (extra: Extras[Name], inner: string, part: Part) => Promise<T>,
  ) {
    const path = normalizePath(asked);
    const part = table.writablePartOf(path);
    return ask(part, name, (extra) => call(extra, part.inner(path), part));
  }
  /** From all the parts that have it. */
  async function each<Name extends keyof Extras, T>(
    name: Name,
    call: (extra: Extras[Name], part: Part) => Promise<T[]>,
    parts = table.parts,
  ) {
    const skipped = (error: unknown) =>
      hasCode(error, "ENOTSUP", "EROFS", "EPERM", "EACCES") ? [] : Promise.reject(error);
    return (
      await Promise.all(parts.map((part) => ask(part, name, (extra) => call(extra, part)).catch(skipped)))
    ).flat();
  }
  function partOfItem(id: string): Part {
    const part = table.parts.find(({ idPrefix }) => String(id).startsWith(idPrefix));
    if (!part) throw new WorkspaceError("ENOENT", "", { reason: "no such item in the trash" });
    return part;
  }
  const outer = <T extends { path: string }>(part: Part, item: T) => ({ ...item, path: part.outer(item.path) });

  return {
    locks: {
      acquire: (path, options) =>
        at("locks", path, async (locks, inner, part) => outer(part, await locks.acquire(inner, options))),
      release: (path, options) => at("locks", path, (locks, inner) => locks.release(inner, options)),
      list: () => each("locks", async (locks, part) => (await locks.list()).map((lock) => outer(part, lock))),
    },
    history: {
      list: (path) => at("history", path, (history, inner) => history.list(inner)),
      read: (path, version) => at("history", path, (history, inner) => history.read(inner, version)),
      revert: (path, version) => at("history", path, (history, inner) => history.revert(inner, version)),
      async clear(path = "/") {
        if (table.partOf(normalizePath(path))) await at("history", path, (history, inner) => history.clear(inner));
        await each("history", (history) => history.clear().then(() => []), table.below(normalizePath(path)));
      },
    },
    trash: {
      async list() {
        const items = await each("trash", async (trash, part) =>
          (await trash.list()).map((item) => outer(part, { ...item, id: part.idPrefix + item.id })),
        );
        return items.sort((a, b) => b.deletedAt - a.deletedAt);
      },
      async restore(id, options) {
        const part = partOfItem(id);
        const to = options?.to === undefined ? undefined : normalizePath(options.to);
        if (to && table.partOf(to) !== part) {
          throw new WorkspaceError("EXDEV", to, { hint: `Restore it below ${part.point}, then move it.` });
        }
        await ask(part, "trash", (trash) =>
          trash.restore(id.slice(part.idPrefix.length), { to: to && part.inner(to) }),
        );
      },
      async empty({ id } = {}) {
        if (id === undefined) return void (await each("trash", (trash) => trash.empty().then(() => [])));
        const part = partOfItem(id);
        await ask(part, "trash", (trash) => trash.empty({ id: id.slice(part.idPrefix.length) }));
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
