import { basename, dirname, isWithin, rebase } from "../../../src/fs/paths.ts";

/** A provider of single steps over a Map, with every optional one. */
export function memoryProvider() {
  let entries = new Map();
  let clock = 0;
  const put = (path, fields) => {
    const old = entries.get(path) ?? { id: `id${++clock}`, createdAt: Date.now(), updatedAt: Date.now() };
    entries.set(path, { ...old, ...fields, version: `v${++clock}` });
  };
  return {
    lstat: (path) => entries.get(path),
    list: (dir) =>
      [...entries].flatMap(([path, e]) =>
        path !== "/" && dirname(path) === dir ? { ...e, name: basename(path) } : [],
      ),
    read: (path) => entries.get(path).bytes,
    readlink: (path) => entries.get(path)?.to,
    async write(path, content, { mtime = Date.now(), ...attributes }) {
      const bytes = new Uint8Array(await new Response(content).arrayBuffer());
      put(path, { type: "file", bytes, size: bytes.length, updatedAt: mtime, ...attributes });
    },
    mkdir: (path, mode) => put(path, { type: "directory", mode }),
    remove: (path) => entries.delete(path),
    rename(src, dest) {
      entries.delete(dest);
      entries = new Map([...entries].map(([path, e]) => [isWithin(path, src) ? rebase(path, src, dest) : path, e]));
    },
    symlink: (to, path) => put(path, { type: "symlink", to }),
    chmod: (path, mode) => put(path, { mode }),
    utimes: (path, updatedAt) => put(path, { updatedAt }),
    async transaction(steps) {
      const before = new Map(entries);
      await steps().catch((error) => {
        entries = before;
        throw error;
      });
    },
  };
}
