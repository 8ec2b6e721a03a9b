import { createWorkspaceStateBackend, Workspace } from "@cloudflare/shell";
import type { Storage, Subject } from "./subject.ts";

export function shell(storage: Storage): Subject {
  const fs = new Workspace({ sql: storage.sql });
  const state = createWorkspaceStateBackend(fs);
  return {
    mkdir: (path) => fs.mkdir(path, { recursive: true }),
    write: (path, text) => fs.writeFile(path, text),
    read: (path) => fs.readFile(path),
    writeBytes: (path, bytes) => fs.writeFileBytes(path, bytes),
    readBytes: (path) => fs.readFileBytes(path),
    append: (path, text) => fs.appendFile(path, text),
    stat: (path) => fs.stat(path),
    list: (dir) => fs.readDir(dir),
    glob: (dir, extension) => fs.glob(`${dir}/**/*${extension}`),
    search: (dir, { text, regex, ignoreCase }) =>
      state.searchFiles(`${dir}/**/*`, text, { regex, caseSensitive: !ignoreCase }),
    move: (src, dest) => fs.mv(src, dest, { recursive: true }),
    copy: (src, dest) => fs.cp(src, dest, { recursive: true }),
    remove: (path) => fs.rm(path, { recursive: true }),
  };
}
