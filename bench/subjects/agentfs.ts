import { Buffer } from "node:buffer";
import { AgentFS, type CloudflareStorage } from "agentfs-sdk/cloudflare";
import { type Storage, type Subject, testFor } from "./subject.ts";

/** AgentFS has no glob, search or recursive copy, so those walk the tree with `readdirPlus`. */
export function agentfs(storage: Storage): Subject {
  const fs = AgentFS.create(storage as CloudflareStorage);

  async function files(dir: string, found: { path: string }[] = []) {
    for (const { name, stats } of await fs.readdirPlus(dir)) {
      if (stats.isDirectory()) await files(`${dir}/${name}`, found);
      else found.push({ path: `${dir}/${name}` });
    }
    return found;
  }

  async function copy(src: string, dest: string) {
    await fs.mkdir(dest);
    for (const { name, stats } of await fs.readdirPlus(src)) {
      if (stats.isDirectory()) await copy(`${src}/${name}`, `${dest}/${name}`);
      else await fs.copyFile(`${src}/${name}`, `${dest}/${name}`);
    }
  }

  return {
    async mkdir(path) {
      let dir = "";
      for (const name of path.split("/").slice(1)) {
        dir += `/${name}`;
        await fs.mkdir(dir).catch((error) => {
          if (error.code !== "EEXIST") throw error;
        });
      }
    },
    write: (path, text) => fs.writeFile(path, text),
    read: (path) => fs.readFile(path, "utf8"),
    writeBytes: (path, bytes) => fs.writeFile(path, Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)),
    readBytes: (path) => fs.readFile(path),
    async append(path, text) {
      const file = await fs.open(path);
      await file.pwrite((await file.fstat()).size, Buffer.from(text));
    },
    stat: (path) => fs.stat(path),
    list: async (dir) => (await fs.readdirPlus(dir)).map(({ name, stats }) => ({ name, size: stats.size })),
    glob: async (dir, extension) => (await files(dir)).filter(({ path }) => path.endsWith(extension)),
    async search(dir, query) {
      const test = testFor(query);
      const matches = [];
      for (const file of await files(dir)) {
        if (test(await fs.readFile(file.path, "utf8"))) matches.push(file);
      }
      return matches;
    },
    move: (src, dest) => fs.rename(src, dest),
    copy,
    remove: (path) => fs.rm(path, { recursive: true }),
  };
}
