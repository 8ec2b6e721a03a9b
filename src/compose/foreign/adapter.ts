import { concatBytes } from "../../fs/bytes.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { normalizePath, resolvePath } from "../../fs/paths.ts";
import { createFs } from "../provider/create-fs.ts";
import { NATIVE, nativeOf, type Offer } from "./native.ts";
import { fromShellGlob } from "./shell-glob.ts";
import type { Dirent, FileStat, FileSystem, FsStat, Recursive, Removal, WorkspaceFsLike } from "./types.ts";

/** The most that a `Workspace` of `@cloudflare/shell` lists unless it is asked for more. */
const PAGE = 1000;

export function existing<T>(found: T | null, path: string): T {
  if (found === null) throw new WorkspaceError("ENOENT", normalizePath(path));
  return found;
}

export const statOf = ({ type, size, updatedAt }: FileStat): FsStat => ({ type, size, mtime: new Date(updatedAt) });

async function entriesOf(workspace: WorkspaceFsLike, dir: string): Promise<FileStat[]> {
  const entries = await workspace.readDir(dir);
  // A list of any other length is whole.
  for (let page = entries; page.length === PAGE; entries.push(...page)) {
    page = await workspace.readDir(dir, { limit: PAGE, offset: entries.length });
    // A stand-in may not pass the options on.
    if (page[0]?.name === entries[0]?.name) break;
  }
  return entries;
}

/** A workspace as a `FileSystem`. Its fields are not `#private`, so that a `Proxy` can wrap it. */
export class FileSystemAdapter implements FileSystem {
  private readonly ws: WorkspaceFsLike;

  constructor(workspace: WorkspaceFsLike) {
    if (typeof workspace?.readDir !== "function") throw invalid("expected a workspace, which has readDir");
    this.ws = workspace;
  }

  /** @internal */
  get [NATIVE](): Offer {
    return { fs: nativeOf(this.ws), methods: FileSystemAdapter.prototype };
  }

  async readFile(path: string): Promise<string> {
    return existing(await this.ws.readFile(path), path);
  }

  async readFileBytes(path: string): Promise<Uint8Array> {
    return existing(await this.ws.readFileBytes(path), path);
  }

  async writeFile(path: string, content: string): Promise<void> {
    await this.ws.writeFile(path, content);
  }

  async writeFileBytes(path: string, content: Uint8Array): Promise<void> {
    await this.ws.writeFileBytes(path, content);
  }

  async appendFile(path: string, content: string | Uint8Array): Promise<void> {
    if (typeof content === "string") return this.ws.appendFile(path, content);
    const native = nativeOf(this.ws);
    if (native) return native.appendFile(path, content);
    // A stand-in appends only text.
    const [info, start] = [await this.ws.stat(path), await this.ws.readFileBytes(path)];
    await this.ws.writeFileBytes(path, start ? concatBytes([start, content]) : content, info?.mimeType);
  }

  async exists(path: string): Promise<boolean> {
    return this.ws.exists(path);
  }

  async stat(path: string): Promise<FsStat> {
    return statOf(existing(await this.ws.stat(path), path));
  }

  async lstat(path: string): Promise<FsStat> {
    return statOf(existing(await this.ws.lstat(path), path));
  }

  async mkdir(path: string, options?: Recursive): Promise<void> {
    await this.ws.mkdir(path, options);
  }

  async readdir(path: string): Promise<string[]> {
    return (await entriesOf(this.ws, path)).map(({ name }) => name);
  }

  async readdirWithFileTypes(path: string): Promise<Dirent[]> {
    return (await entriesOf(this.ws, path)).map(({ name, type }) => ({ name, type }));
  }

  async rm(path: string, options?: Removal): Promise<void> {
    await this.ws.rm(path, options);
  }

  async cp(src: string, dest: string, options?: Recursive): Promise<void> {
    await this.ws.cp(src, dest, options);
  }

  async mv(src: string, dest: string): Promise<void> {
    await this.ws.mv(src, dest);
  }

  async symlink(target: string, linkPath: string): Promise<void> {
    await this.ws.symlink(target, linkPath);
  }

  async readlink(path: string): Promise<string> {
    return this.ws.readlink(path);
  }

  async realpath(path: string): Promise<string> {
    const { ws } = this;
    const resolver = () =>
      createFs({
        lstat: (each) => ws.lstat(each),
        readlink: (each) => ws.readlink(each),
        list: (each) => entriesOf(ws, each),
        read: (each) => ws.readFileBytes(each),
      });
    return (nativeOf(ws) ?? resolver()).realpath(path);
  }

  resolvePath(base: string, path: string): string {
    return resolvePath(base, path);
  }

  async glob(pattern: string): Promise<string[]> {
    const found = await (nativeOf(this.ws)?.glob(fromShellGlob(pattern)) ?? this.ws.glob(pattern));
    return found.map(({ path }) => path);
  }
}

/** A workspace, or a stand-in for one, as the `FileSystem` of `@cloudflare/shell`. */
export class WorkspaceFileSystem extends FileSystemAdapter {}
