import type { FileAttributes, Provider, ProviderEntry } from "../../compose/provider/types.ts";
import { toBytes } from "../../fs/bytes.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { basename, childPath, dirname, resolvePath, splitPath } from "../../fs/paths.ts";
import { chunksOf, collectBytes } from "../../fs/streams.ts";
import type { Content, Loader } from "./types.ts";

/** A change replaces a node, so that it can be undone. Only loading a lazy file alters one. */
interface Node extends ProviderEntry {
  children?: Map<string, Node>;
  bytes?: Uint8Array;
  load?: (() => Promise<void>) | undefined;
}

const copyOf = (content: Content) => new Uint8Array(toBytes(content));
const directory = (mode = 0o755): Node => ({ type: "directory", mode, children: new Map(), updatedAt: Date.now() });

/** Entries in memory, as the primitives of `createFs`, and the few changes that must not wait. */
export class MemoryTree implements Provider {
  /** The root is the one entry here, and has no name. */
  readonly #top = new Map([["", directory()]]);
  #changes = 0;
  #undo: (() => void)[] | undefined;
  /** Whether there was ever a lazy file. Its size is 0 until it is read. */
  hasLazyFiles = false;

  lstat(path: string): Node | undefined {
    return this.#siblings(path)?.get(basename(path));
  }

  list(dir: string) {
    return Array.from(this.lstat(dir)?.children ?? [], ([name, node]) => ({ ...node, name }));
  }

  async read(path: string): Promise<Uint8Array | undefined> {
    const node = this.lstat(path);
    await node?.load?.();
    return node?.bytes;
  }

  readlink(path: string): string {
    return this.lstat(path)?.target ?? "";
  }

  async write(path: string, content: ReadableStream<Uint8Array>, { mode, mtime }: FileAttributes): Promise<void> {
    const bytes = await collectBytes(chunksOf(content), path);
    this.#set(path, { type: "file", bytes, size: bytes.length, mode, updatedAt: mtime ?? Date.now() });
  }

  mkdir(path: string, mode: number): void {
    // A call that does not wait may have made it meanwhile.
    if (!this.lstat(path)) this.#set(path, directory(mode));
  }

  remove(path: string): void {
    this.#set(path, undefined);
  }

  rename(src: string, dest: string): void {
    this.#set(dest, this.lstat(src));
    this.#set(src, undefined);
  }

  symlink(target: string, path: string): void {
    this.#set(path, { type: "symlink", target, updatedAt: Date.now() });
  }

  chmod(path: string, mode: number): Promise<void> {
    return this.#amend(path, { mode });
  }

  utimes(path: string, updatedAt: number): Promise<void> {
    return this.#amend(path, { updatedAt });
  }

  async transaction(steps: () => Promise<void>): Promise<void> {
    const undo: (() => void)[] = [];
    this.#undo = undo;
    try {
      await steps();
    } catch (error) {
      for (const step of undo.reverse()) step();
      throw error;
    } finally {
      this.#undo = undefined;
    }
  }

  /** Creates or replaces a file at once, and makes its parents. */
  writeNow(asked: string, content: Content | Loader, mode = 0o644, updatedAt = Date.now()): void {
    const node: Node = { type: "file", mode, updatedAt };
    const fill = (given: Content) => {
      const bytes = copyOf(given);
      Object.assign(node, { bytes, size: bytes.length, load: undefined });
    };
    if (typeof content === "function") {
      this.hasLazyFiles = true;
      node.load = async () => fill(await content());
    } else fill(content);
    const path = this.#resolved(asked);
    if (this.lstat(path)?.type === "directory") throw new WorkspaceError("EISDIR", asked);
    this.mkdirNow(dirname(path), true, "ENOTDIR");
    this.#set(path, node, false);
  }

  mkdirNow(asked: string, recursive: boolean, ifTaken: "EEXIST" | "ENOTDIR" = "EEXIST"): void {
    const path = this.#resolved(asked);
    const found = this.lstat(path);
    if (found?.type === "directory" && recursive) return;
    if (found) throw new WorkspaceError(ifTaken, asked);
    if (!recursive && !this.lstat(dirname(path))) throw new WorkspaceError("ENOENT", asked);
    this.mkdirNow(dirname(path), true, "ENOTDIR");
    this.#set(path, directory(), false);
  }

  #resolved(path: string, hops: { left: number } = { left: LIMITS.symlinkDepth }): string {
    return splitPath(path).reduce((dir, name) => {
      const target = this.lstat(childPath(dir, name))?.target;
      if (target === undefined) return childPath(dir, name);
      if (hops.left-- === 0) throw new WorkspaceError("ELOOP", path);
      return this.#resolved(resolvePath(dir, target), hops);
    }, "/");
  }

  #siblings(path: string): Map<string, Node> | undefined {
    return path === "/" ? this.#top : this.lstat(dirname(path))?.children;
  }

  async #amend(path: string, fields: Partial<Node>): Promise<void> {
    await this.read(path);
    const node = this.lstat(path);
    if (node) this.#set(path, { ...node, ...fields, version: undefined });
  }

  /** A change that did not wait is no part of the transaction that happens to be open, and outlives its failure. */
  #set(path: string, node: Node | undefined, isUndoable = true): void {
    const [siblings, name] = [this.#siblings(path), basename(path)];
    if (!siblings) throw new WorkspaceError("ENOENT", path);
    const put = (next: Node | undefined) => (next ? siblings.set(name, next) : siblings.delete(name));
    const old = siblings.get(name);
    if (node) node.version ??= String(++this.#changes);
    put(node);
    const wasEmpty = !old && node?.children?.size === 0;
    const isUntouched = () => siblings.get(name) === node && !(wasEmpty && node?.children?.size);
    if (isUndoable) this.#undo?.push(() => isUntouched() && put(old));
  }
}
