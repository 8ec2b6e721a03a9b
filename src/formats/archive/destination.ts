import { WorkspaceError } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { assertPathText, basename, childPath, dirname, isWithin, splitPath } from "../../fs/paths.ts";
import type { FileInfo, WorkspaceFs } from "../../fs/types.ts";

type Node = Pick<FileInfo, "type" | "target">;

/** The filesystem as it will be once the members so far are extracted, which decides where the next one lands. */
export class Destination {
  readonly #known = new Map<string, Node | null>();
  /** Directories that do not exist yet, so that nothing below them needs looking up. */
  readonly #new = new Set<string>();
  #root = "/";

  private constructor(private readonly fs: WorkspaceFs) {}

  static async at(fs: WorkspaceFs, dir: string): Promise<Destination> {
    const destination = new Destination(fs);
    destination.#root = await destination.#resolve("/", splitPath(dir), dir);
    return destination;
  }

  /** Without symlinks. */
  get root(): string {
    return this.#root;
  }

  /** Where a member goes: a path with no symlink in its parents. `EACCES` if that is outside the root. */
  async locate(name: string): Promise<string> {
    assertPathText(name, "member name");
    const names = name.split("/").filter((part) => part !== "" && part !== ".");
    if (!name.startsWith("/") && !names.includes("..")) {
      const last = names.pop();
      const dir = await this.#resolve(this.#root, names, name);
      if (isWithin(dir, this.#root)) return last === undefined ? dir : childPath(dir, last);
    }
    throw new WorkspaceError("EACCES", name, { reason: "the member would land outside the destination" });
  }

  async lookUp(path: string): Promise<Node | null> {
    let node = this.#known.get(path);
    if (node === undefined) {
      const info = this.#new.has(dirname(path)) ? null : await this.fs.lstat(path);
      node = info && { type: info.type, target: info.target };
      this.#known.set(path, node);
      if (!node) this.#new.add(path);
    }
    return node;
  }

  put(path: string, node: Node): void {
    // If it takes the place of a symlink, what the symlink led to is no longer below it.
    if (this.#known.get(path)?.type !== "directory") this.#new.add(path);
    this.#known.set(path, node);
    for (let dir = dirname(path); basename(dir) && !this.#known.get(dir); dir = dirname(dir)) {
      this.#known.set(dir, { type: "directory" });
    }
  }

  async #resolve(from: string, names: string[], asked: string): Promise<string> {
    const pending = names.toReversed();
    let [at, hops] = [from, 0];
    for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
      if (name === "" || name === ".") continue;
      const next = name === ".." ? dirname(at) : childPath(at, name);
      const node = name === ".." ? null : await this.lookUp(next);
      if (node?.type !== "symlink") at = next;
      else if (++hops > LIMITS.symlinkDepth) throw new WorkspaceError("ELOOP", asked);
      else if (node.target === undefined) throw new WorkspaceError("EACCES", asked, { reason: "link leaves its view" });
      else {
        if (node.target.startsWith("/")) at = "/";
        pending.push(...node.target.split("/").reverse());
      }
    }
    return at;
  }
}
