import { Buffer } from "node:buffer";
import { existing, FileSystemAdapter, statOf } from "../../compose/foreign/adapter.ts";
import { NATIVE, type Offer } from "../../compose/foreign/native.ts";
import type { Dirent, FsStat, Recursive } from "../../compose/foreign/types.ts";
import { createFs } from "../../compose/provider/create-fs.ts";
import { hasCode, WorkspaceError } from "../../fs/errors.ts";
import { byName } from "../../fs/listing.ts";
import { normalizePath } from "../../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { MemoryTree } from "./memory-tree.ts";
import { copy, move } from "./transfer.ts";
import type { Attributes, Content, InitialFiles, Loader } from "./types.ts";

type Encoding = "utf8" | "utf-8" | "ascii" | "binary" | "base64" | "hex" | "latin1";
type Encoded = Encoding | { encoding?: Encoding | null };

/** Nothing for UTF-8, which also stands in for ASCII, so that no character is lost. */
function encodingOf(options: Encoded | undefined): Encoding | undefined {
  const encoding = typeof options === "string" ? options : options?.encoding;
  return encoding && !["utf8", "utf-8", "ascii"].includes(encoding) ? encoding : undefined;
}

function decoded(content: Content, options: Encoded | undefined): Content {
  const encoding = encodingOf(options);
  return encoding && typeof content === "string" ? Buffer.from(content, encoding) : content;
}

/** A `FileSystem` that lives in memory, and ends with the isolate. */
export class InMemoryFs extends FileSystemAdapter {
  private readonly tree: MemoryTree;
  private readonly provided: WorkspaceFs;

  constructor(initialFiles: InitialFiles = {}) {
    const tree = new MemoryTree();
    const provided = createFs(tree);
    super(provided);
    this.tree = tree;
    this.provided = provided;
    for (const [path, file] of Object.entries(initialFiles)) {
      const { content, mode, mtime }: Attributes & { content: Content | Loader } =
        typeof file === "object" && "content" in file ? file : { content: file };
      tree.writeNow(normalizePath(path), content, mode, mtime?.getTime());
    }
  }

  /** @internal The size of a lazy file is right only through `stat` here. */
  override get [NATIVE](): Offer {
    return { fs: this.tree.hasLazyFiles ? undefined : this.provided, methods: InMemoryFs.prototype };
  }

  writeFileSync(path: string, content: Content, options?: Encoded, attributes?: Attributes): void {
    this.tree.writeNow(normalizePath(path), decoded(content, options), attributes?.mode, attributes?.mtime?.getTime());
  }

  /** `load` is called when the file is first read or described. */
  writeFileLazy(path: string, load: Loader, attributes?: Attributes): void {
    this.tree.writeNow(normalizePath(path), load, attributes?.mode, attributes?.mtime?.getTime());
  }

  mkdirSync(path: string, options?: Recursive): void {
    this.tree.mkdirNow(normalizePath(path), options?.recursive === true);
  }

  override async readFile(path: string, options?: Encoded): Promise<string> {
    const encoding = encodingOf(options);
    return encoding ? Buffer.from(await super.readFileBytes(path)).toString(encoding) : super.readFile(path);
  }

  override async writeFile(path: string, content: string, options?: Encoded): Promise<void> {
    await this.provided.batch([{ op: "write", path, content: decoded(content, options) }]);
  }

  /** `false` for a symlink that leads nowhere. */
  override async exists(path: string): Promise<boolean> {
    try {
      return (await this.provided.stat(path)) !== null;
    } catch (error) {
      if (hasCode(error, "ELOOP", "EINVAL", "ENAMETOOLONG")) return false;
      throw error;
    }
  }

  override async stat(path: string): Promise<FsStat> {
    return this.described(existing(await this.provided.stat(path), path));
  }

  override async lstat(path: string): Promise<FsStat> {
    return this.described(existing(await this.provided.lstat(path), path));
  }

  override async readdir(path: string): Promise<string[]> {
    return (await this.entries(path)).map(({ name }) => name);
  }

  override async readdirWithFileTypes(path: string): Promise<Dirent[]> {
    return (await this.entries(path)).map(({ name, type }) => ({ name, type }));
  }

  override cp(src: string, dest: string, options?: Recursive): Promise<void> {
    return copy(this.provided, src, dest, options);
  }

  override mv(src: string, dest: string): Promise<void> {
    return move(this.provided, src, dest);
  }

  /** Makes a copy: a later write to one path does not show at the other. */
  async link(existingPath: string, newPath: string): Promise<void> {
    const src = await this.provided.realpath(existingPath);
    if (!(await this.provided.fileExists(src))) throw new WorkspaceError("EPERM", src, { reason: "not a file" });
    if (await this.provided.exists(newPath)) throw new WorkspaceError("EEXIST", normalizePath(newPath));
    await this.provided.cp(src, newPath, { overwrite: false });
  }

  chmod(path: string, mode: number): Promise<void> {
    return this.provided.chmod(path, mode);
  }

  utimes(path: string, _atime: Date, mtime: Date): Promise<void> {
    return this.provided.utimes(path, mtime);
  }

  private async entries(dir: string): Promise<FileInfo[]> {
    existing(await this.provided.stat(dir), dir);
    return (await this.provided.readDir(dir)).sort(byName);
  }

  private async described(info: FileInfo): Promise<FsStat> {
    // An id is the real path.
    const size = info.target?.length ?? (await this.tree.read(info.id))?.length ?? 0;
    return { ...statOf(info), size, mode: info.mode };
  }
}
