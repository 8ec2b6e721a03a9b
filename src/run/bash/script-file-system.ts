import type { FileContent } from "just-bash/browser";
import { hasCode, WorkspaceError } from "../../fs/errors.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { escapeBytes, unescapeBytes, unescapeText } from "./bytes/escapes.ts";
import { type Encoding, encode, type RunFiles, ShellFileSystem } from "./file-system.ts";
import { assertParent, joinPath, locate } from "./posix-paths.ts";

/** The shell's filesystem with a kernel's rules for paths. */
export class PosixFileSystem extends ShellFileSystem {
  constructor(
    fs: WorkspaceFs,
    readonly run: RunFiles,
  ) {
    super(fs, run);
  }

  protected override refused(error: WorkspaceError) {
    this.run.refusals.push(error);
  }

  /** The path of a file that may be created or replaced. */
  async locateForWriting(joined: string): Promise<string> {
    const path = await locate(this, joined);
    if (joined.endsWith("/")) throw new WorkspaceError("EISDIR", joined);
    await assertParent(this, path);
    return path;
  }

  override resolvePath(base: string, path: string) {
    // just-bash climbs to the root with this, until the answer stays the same.
    return path === ".." ? super.resolvePath(base, path) : joinPath(base, path);
  }

  override async find(joined: string, how: "stat" | "lstat") {
    try {
      return await super.find(await locate(this, joined), how);
    } catch (error) {
      if (hasCode(error, "ENOENT", "ENOTDIR")) return null;
      throw error;
    }
  }

  override async readFileBuffer(joined: string) {
    return super.readFileBuffer(await locate(this, joined));
  }

  override async writeFile(joined: string, content: FileContent, encoding?: Encoding) {
    return super.writeFile(await this.locateForWriting(joined), content, encoding);
  }

  override async appendFile(joined: string, content: FileContent, encoding?: Encoding) {
    return super.appendFile(await this.locateForWriting(joined), content, encoding);
  }

  override async readdirWithFileTypes(joined: string) {
    return super.readdirWithFileTypes(await locate(this, joined));
  }

  override async rm(joined: string, options?: { recursive?: boolean; force?: boolean }) {
    return super.rm(await locate(this, joined), options);
  }

  override async realpath(joined: string): Promise<string> {
    return super.realpath(await locate(this, joined));
  }
}

/** The same files as the interpreter and its text commands see them: escaped, so that they cannot damage a byte. */
export class EscapedFileSystem extends PosixFileSystem {
  constructor(
    fs: WorkspaceFs,
    run: RunFiles,
    private readonly peek: { answer(path: string): string | undefined },
  ) {
    super(fs, run);
  }

  override async readFile(path: string, encoding?: Encoding) {
    return this.peek.answer(path) ?? super.readFile(path, encoding);
  }

  override resolvePath(base: string, path: string) {
    return super.resolvePath(base, unescapeText(path));
  }

  override async readFileBuffer(joined: string) {
    return escapeBytes(await super.readFileBuffer(joined));
  }

  override writeFile(joined: string, content: FileContent, encoding?: Encoding) {
    return super.writeFile(joined, unescapeBytes(encode(content, encoding)));
  }

  override appendFile(joined: string, content: FileContent, encoding?: Encoding) {
    return super.appendFile(joined, unescapeBytes(encode(content, encoding)));
  }
}
