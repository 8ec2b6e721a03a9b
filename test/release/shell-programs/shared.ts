// A program's own stand-in, SQL backend and subclasses, typed with the package's names.
import {
  createWorkspaceStateBackend,
  type EntryType,
  type FileInfo,
  type FileStat,
  type FileSystem,
  FileSystemStateBackend,
  type FsStat,
  InMemoryFs,
  type SqlBackend,
  type SqlParam,
  type SqlSource,
  type StateBackend,
  StateBatchOperationError,
  Workspace,
  type WorkspaceFsLike,
} from "@cloudflare/shell";
import { callStateMethod, STATE_METHODS } from "@cloudflare/shell/workers";

type Args<Name extends keyof WorkspaceFsLike> = Parameters<WorkspaceFsLike[Name]>;

const brief = ({ path, name, type, mimeType, size }: FileInfo): FileInfo => ({
  path,
  name,
  type,
  mimeType,
  size,
  createdAt: 0,
  updatedAt: 0,
});

function forwardingTo(parent: Workspace): WorkspaceFsLike {
  return {
    readFile: (path) => parent.readFile(path),
    readFileBytes: (path) => parent.readFileBytes(path),
    writeFile: (...args: Parameters<Workspace["writeFile"]>) => parent.writeFile(...args),
    writeFileBytes: (...args: Args<"writeFileBytes">) => parent.writeFileBytes(...args),
    appendFile: (path, content, mimeType) => parent.appendFile(path, content, mimeType),
    exists: (path) => parent.exists(path),
    stat: (path): Promise<FileStat | null> => parent.stat(path),
    lstat: (path): Promise<FileStat | null> => parent.lstat(path),
    mkdir: (path, options) => parent.mkdir(path, options),
    readDir: async (dir, options) => (await parent.readDir(dir, options)).map(brief),
    rm: (path, options) => parent.rm(path, options),
    cp: (src, dest, options) => parent.cp(src, dest, options),
    mv: (src, dest, options) => parent.mv(src, dest, options),
    symlink: (target, path) => parent.symlink(target, path),
    readlink: (path) => parent.readlink(path),
    glob: async (pattern) => (await parent.glob(pattern)).map(brief),
  };
}

class Logged extends Workspace {
  readonly written: string[] = [];

  override async writeFile(path: string, content: string, mimeType?: string): Promise<void> {
    this.written.push(path);
    await super.writeFile(path, content, mimeType);
  }
}

class Sized extends InMemoryFs implements FileSystem {
  override async stat(path: string): Promise<FsStat> {
    return { ...(await super.stat(path)), size: 42 };
  }
}

class Shouting extends FileSystemStateBackend {
  override async readFile(path: string): Promise<string> {
    return (await super.readFile(path)).toUpperCase();
  }
}

function sqlOf(storage: SqlStorage): SqlSource {
  const backend: SqlBackend = {
    query: <Row>(sql: string, ...params: SqlParam[]) => storage.exec(sql, ...params).toArray() as Row[],
    run: (sql, ...params) => void storage.exec(sql, ...params),
  };
  return backend;
}

export async function run(ctx: DurableObjectState) {
  const parent = new Logged({ sql: sqlOf(ctx.storage.sql), namespace: "shared" });
  const state: StateBackend = createWorkspaceStateBackend(forwardingTo(parent));
  await state.writeFile("/notes/a.md", "one two");
  const written = [...parent.written];
  const { replaced } = await state.replaceInFile("/notes/a.md", "two", "three");
  const failure = await state
    .applyEdits([
      { path: "/notes/a.md", content: "" },
      { path: "/notes", content: "" },
    ])
    .catch((error) => error instanceof StateBatchOperationError && [error.operation, error.rolledBack]);
  const types: EntryType[] = (await parent.readDir("/", { limit: -1 })).map(({ type }) => type);

  const memory = new Shouting(new Sized({ "/a": "quiet" }));
  const reads = (Object.keys(STATE_METHODS) as (keyof typeof STATE_METHODS)[]).filter(
    (name) => STATE_METHODS[name].kind === "read",
  );
  return [
    written,
    replaced,
    failure,
    types,
    await parent.readFile("/notes/a.md"),
    await callStateMethod(memory, "readFile", { path: "/a" }),
    (await memory.stat("/a"))?.size,
    reads.sort(),
  ];
}
