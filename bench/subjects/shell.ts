import { createWorkspaceStateBackend, Workspace, WorkspaceFileSystem } from "@cloudflare/shell";
import { createGit } from "@cloudflare/shell/git";
import type { Storage, Subject } from "./subject.ts";

export const shell = ({ sql }: Storage) => subjectOf(new Workspace({ sql }));

/** Its git keeps a checkpoint in fewer rows than a copy does. The repository is `/work`, above what is searched. */
export function shellWithGit({ sql }: Storage): Subject {
  const fs = new Workspace({ sql });
  const git = createGit(new WorkspaceFileSystem(fs), "/work");
  const commits = new Map<string, string>();
  let checkedOut: string | undefined;
  return {
    ...subjectOf(fs),
    checkpoints: {
      async create(_, name) {
        if (commits.size === 0) {
          // Its `init` fails unless these exist.
          for (const dir of ["objects", "refs"]) await fs.mkdir(`/work/.git/${dir}`, { recursive: true });
          await git.init();
        }
        await git.add({ filepath: "." });
        commits.set(
          name,
          (await git.commit({ message: name, author: { name: "agent", email: "agent@example.com" } })).oid,
        );
      },
      async read(dir, name, path) {
        if (checkedOut !== name) {
          // A checkout trusts size and time, so it is given nothing to compare.
          await fs.rm(dir, { recursive: true });
          await git.checkout({ ref: commits.get(name), force: true });
        }
        checkedOut = name;
        return fs.readFile(dir + path);
      },
    },
  };
}

function subjectOf(fs: Workspace): Subject {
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
