import { type DurableObjectStorageLike, Workspace } from "@cloudflare/computer";
import type { Storage, Subject } from "./subject.ts";

/** Runs inside the object, with no RPC stub between. Bytes go through the provider, which spares a stream. */
export function computer(storage: Storage): Subject {
  const workspace = new Workspace({ storage: storage as DurableObjectStorageLike });
  const { fs } = workspace;
  const provider = workspace.provider();
  return {
    mkdir: (path) => fs.mkdir(path, { recursive: true }),
    write: (path, text) => fs.writeFile(path, text),
    read: (path) => fs.readFile(path, "utf8"),
    writeBytes: (path, bytes) => fs.writeFile(path, bytes),
    readBytes: async (path) => provider.readFileSync(path) as Uint8Array,
    append: async (path, text) => provider.writeRangeSync(path, text, provider.statSync(path).size),
    stat: (path) => fs.stat(path),
    list: (dir) => fs.readdir(dir),
    glob: (dir, extension) => fs.find(dir, `**/*${extension}`),
    search: (dir, { text, regex, ignoreCase }) => fs.grep(text, dir, { regex, ignoreCase }),
    move: (src, dest) => fs.rename(src, dest),
    async copy(src, dest) {
      await fs.mkdir(dest);
      for (const { path, type } of await fs.find(src)) {
        const to = dest + path.slice(src.length);
        if (type === "dir") await fs.mkdir(to);
        else await fs.writeFile(to, provider.readFileSync(path));
      }
    },
    remove: (path) => fs.rm(path, { recursive: true }),
  };
}
