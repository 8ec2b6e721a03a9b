import { extractArchive } from "../../src/formats/archive/index.ts";
import { Workspace } from "../../src/index.ts";
import type { Storage, Subject } from "./subject.ts";

export const ours = (storage: Storage) => subjectOf(new Workspace(storage));

/** The plainest host, which has no transactions. */
export const oursOnSql = ({ sql }: Storage) => subjectOf(new Workspace({ sql }));

function subjectOf(fs: Workspace): Subject {
  return {
    mkdir: (path) => fs.mkdir(path, { recursive: true }),
    write: (path, text) => fs.writeFile(path, text),
    read: (path) => fs.readFile(path),
    writeBytes: (path, bytes) => fs.writeFileBytes(path, bytes),
    readBytes: (path) => fs.readFileBytes(path),
    append: (path, text) => fs.appendFile(path, text),
    stat: (path) => fs.stat(path),
    list: (dir, limit) => fs.readDir(dir, { limit }),
    glob: (dir, extension) => fs.glob(`${dir}/**/*${extension}`),
    search: async (path, { text, regex, ignoreCase }) =>
      (await fs.search(text, { path, regex, caseSensitive: !ignoreCase, maxMatches: 10_000 })).matches,
    move: (src, dest) => fs.mv(src, dest),
    copy: (src, dest) => fs.cp(src, dest, { recursive: true }),
    remove: (path) => fs.rm(path, { recursive: true }),
    extract: (archive, dest) => extractArchive(fs, archive, dest),
    checkpoints: {
      create: (_, name) => fs.snapshots.create(name),
      read: async (dir, name, path) => (await fs.snapshots.open(name)).readFile(dir + path),
    },
  };
}
