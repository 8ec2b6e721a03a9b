import { isWrite, pathOfOp } from "../../fs/arguments.ts";
import { atPath, WorkspaceError } from "../../fs/errors.ts";
import { cancelUnread } from "../../fs/streams.ts";
import type { BatchOp, BatchOps, BatchResult } from "../../fs/types.ts";
import type { Mount, MountTable } from "./table.ts";

/** The ops that act on a symlink itself, and so may change where later paths lead. */
const ON_SYMLINK = ["rm", "unlink", "symlink", "mv", "cp"];

/**
 * Gives the ops of one batch the paths that their symlinks lead to in other parts. This only picks the part: the part
 * resolves each path again as it commits, and refuses one that leads into its shadows by then.
 */
export class BatchRoute {
  /** The caller's path for each one that was redirected. */
  readonly #asked: [to: string, from: string][] = [];
  readonly #unchanged = new Set<string>();

  constructor(private readonly table: MountTable) {}

  get isRedirected(): boolean {
    return this.#asked.length > 0;
  }

  async *follow(ops: BatchOps): AsyncGenerator<BatchOp> {
    const { table } = this;
    let chosen: Mount | undefined;
    let symlinksMayDiffer = false;
    for await (const given of ops) {
      // In the chosen part, a redirect helps only an op on a directory, and only while the stored symlinks still hold.
      const staysPut = chosen && table.mountOf(pathOfOp(given)) === chosen && (symlinksMayDiffer || isWrite(given));
      const op = staysPut || !table.hasShadows ? given : await this.#redirected(given);
      if (op === given) this.#unchanged.add(pathOfOp(op));
      if (table.makesFixed(op)) continue;
      chosen ??= table.mountOf(pathOfOp(op));
      symlinksMayDiffer ||= ON_SYMLINK.includes(op.op);
      yield op;
    }
  }

  /** The outcome of the batch, under the paths that the caller used. */
  async asAsked(commit: Promise<BatchResult>): Promise<BatchResult> {
    const { rev, versions } = await commit.catch((error) => {
      const from = error instanceof WorkspaceError && this.#asked.find(([to]) => to === error.path)?.[1];
      throw from ? atPath(error, from) : error;
    });
    const told = { ...versions };
    for (const [to] of this.#asked) if (!this.#unchanged.has(to)) delete told[to];
    for (const [to, from] of this.#asked) if (versions[to] !== undefined) told[from] = versions[to];
    return { rev, versions: told };
  }

  async #redirected(op: BatchOp): Promise<BatchOp> {
    if ("dest" in op) {
      const src = await this.#locate(op.src, false);
      const follows = op.op === "cp" && (await this.table.stored(src, "lstat"))?.type !== "symlink";
      const dest = await this.#locate(op.dest, follows);
      return src === op.src && dest === op.dest ? op : { ...op, src, dest };
    }
    try {
      const path = await this.#locate(op.path, op.op === "mkdir" ? !!op.recursive : !ON_SYMLINK.includes(op.op));
      return path === op.path ? op : { ...op, path };
    } catch (error) {
      if (isWrite(op)) cancelUnread(op.content);
      throw error;
    }
  }

  async #locate(path: string, follow: boolean): Promise<string> {
    const to = await this.table.locate(path, follow);
    if (to !== path) this.#asked.push([to, path]);
    return to;
  }
}
