import { equalBytes } from "../../fs/bytes.ts";
import { messageOf, WorkspaceError } from "../../fs/errors.ts";
import { assertFitsMemory } from "../../fs/limits.ts";
import { childPath, dirname } from "../../fs/paths.ts";
import { UndoFailure, unlessMissing } from "./errors.ts";
import type { FileSystem } from "./types.ts";

/** What a batch is about to replace on a filesystem that has no transactions, held in memory. */
export class UndoLog {
  readonly #steps: (() => Promise<unknown>)[] = [];
  readonly #fs: FileSystem;
  #bytes = 0;

  constructor(fs: FileSystem) {
    this.#fs = fs;
  }

  /** Remembers the entry at `path`, or that there is none. With `deep`, also all that it holds. */
  async save(path: string, deep = false): Promise<void> {
    const fs = this.#fs;
    const type = await this.#typeOf(path);
    if (type === "directory") {
      if (!deep) return;
      for (const name of await fs.readdir(path)) await this.save(childPath(path, name), true);
      this.#steps.push(() => fs.mkdir(path, { recursive: true }));
    } else if (type === "symlink") {
      const target = await fs.readlink(path);
      this.#steps.push(() => this.#clear(path).then(() => fs.symlink(target, path)));
    } else if (type === "file") {
      const bytes = await fs.readFileBytes(path);
      this.#bytes += bytes.length;
      assertFitsMemory(path, this.#bytes);
      this.#steps.push(async () => {
        // The write that was refused changed nothing, and would be refused again.
        const now = await unlessMissing(() => fs.readFileBytes(path));
        if (!now || !equalBytes(now, bytes)) await fs.writeFileBytes(path, bytes);
      });
    } else if (path !== "/") {
      if (!(await this.#typeOf(dirname(path)))) await this.save(dirname(path));
      this.#steps.push(() => this.#clear(path));
    }
  }

  /** Puts back all that it can, and gives the error to throw. */
  async undo(failure: unknown): Promise<unknown> {
    const failures: unknown[] = [];
    for (const step of this.#steps.toReversed()) await step().catch((error) => failures.push(error));
    if (failures.length === 0) return failure;
    const cause = new UndoFailure(messageOf(failures[0]));
    const reason = `${messageOf(failure)}; undoing the earlier changes failed too (${cause.message})`;
    return new WorkspaceError("EIO", "", { reason, cause });
  }

  async #typeOf(path: string) {
    return (await unlessMissing(() => this.#fs.lstat(path)))?.type;
  }

  /** A directory stays if someone else has put something in it meanwhile. */
  async #clear(path: string): Promise<void> {
    const type = await this.#typeOf(path);
    if (type && (type !== "directory" || (await this.#fs.readdir(path)).length === 0)) await this.#fs.rm(path);
  }
}
