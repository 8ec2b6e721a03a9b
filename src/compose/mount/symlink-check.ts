import { WorkspaceError } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { childPath, dirname, isWithin, rebase, splitPath } from "../../fs/paths.ts";
import type { Shadows } from "../../fs/shadows.ts";
import type { BatchOp, FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { type Transfer, walk } from "../tree-copy.ts";

/** What a batch has left at a path where there was, or now is, a symlink. */
type Outcome = { type: "symlink"; target: string | undefined } | { type: "removed" } | { type: "unknown" };

/** The calls in progress on each filesystem, through any mount. */
const running = new WeakMap<WorkspaceFs, Set<SymlinkCheck>>();

/**
 * Follows, from outside, the symlinks that one call will follow inside a filesystem. The check is not atomic with the
 * call, so until the call ends, no other may change a symlink on the paths that it has passed.
 */
export class SymlinkCheck {
  readonly #passed = new Set<string>();
  readonly #scanned = new Set<string>();
  /** The filesystem may or may not have applied a batch's earlier ops, so their effect is kept here. */
  readonly #changed = new Map<string, Outcome>();

  private constructor(
    private readonly fs: WorkspaceFs,
    private readonly shadows: Shadows,
    private readonly calls: Set<SymlinkCheck>,
  ) {}

  static async during<T>(fs: WorkspaceFs, shadows: Shadows, call: (check: SymlinkCheck) => Promise<T>): Promise<T> {
    const calls = running.get(fs) ?? new Set();
    const check = new SymlinkCheck(fs, shadows, calls);
    running.set(fs, calls.add(check));
    try {
      return await call(check);
    } finally {
      calls.delete(check);
    }
  }

  /** Where `path` leads. Throws if the filesystem may not serve it. */
  async resolve(path: string, follow: boolean): Promise<string> {
    const pending = splitPath(path);
    let [real, hops] = ["/", 0];
    /** A file or symlink that is stored where the mount shows a directory. */
    let replaced: { path: string; type: string } | undefined;
    for (let name = pending.shift(); name !== undefined; name = pending.shift()) {
      if (name === "" || name === ".") continue;
      real = name === ".." ? dirname(real) : childPath(real, name);
      if (replaced && !isWithin(real, replaced.path)) replaced = undefined;
      const overlaps = this.shadows.overlaps(real);
      if (replaced && !overlaps) throw new WorkspaceError("ENOTDIR", path);
      if (name === ".." || replaced || this.shadows.hides(real)) continue;

      const found = await this.#at(real, path);
      if (overlaps && found && found.type !== "directory") replaced = { path: real, type: found.type };
      if (overlaps || found?.type !== "symlink" || (!follow && pending.length === 0)) continue;
      if (++hops > LIMITS.symlinkDepth) throw new WorkspaceError("ELOOP", path);
      if (found.target === undefined) throw new WorkspaceError("ENOENT", path);
      real = found.target.startsWith("/") ? "/" : dirname(real);
      pending.unshift(...found.target.split("/"));
    }
    this.shadows.assertServes(path, real, replaced?.type);
    return real;
  }

  /** Checks the next op of a batch, and notes what it does to symlinks. */
  async op(op: BatchOp): Promise<void> {
    if ("dest" in op) return this.#transfer(op);
    const isRemoval = op.op === "rm" || op.op === "unlink";
    const real = await this.resolve(op.path, !isRemoval && op.op !== "symlink");
    if (op.op === "symlink") this.#change(real, { type: "symlink", target: op.target });
    if (isRemoval) for (const path of (await this.#symlinksIn(real)).keys()) this.#change(path, { type: "removed" });
  }

  async #transfer(op: Transfer): Promise<void> {
    const src = await this.resolve(op.src, false);
    const taken = await this.#symlinksIn(src);
    const dest = await this.resolve(op.dest, op.op === "cp" && !taken.has(src));
    if (src === dest) return;
    // A copy replaces only those for which its source has an entry.
    const fate = op.op === "mv" ? "removed" : "unknown";
    for (const path of (await this.#symlinksIn(dest)).keys()) this.#change(path, { type: fate });
    if (op.op === "mv") for (const path of taken.keys()) this.#change(path, { type: "removed" });
    for (const [path, outcome] of taken) this.#change(rebase(path, src, dest), outcome);
  }

  async #at(real: string, asked: string): Promise<Pick<FileInfo, "type" | "target"> | null> {
    this.#assertAlone(asked, (other) => other.#changed.has(real));
    this.#passed.add(real);
    const outcome = this.#changed.get(real);
    if (outcome?.type === "symlink") return outcome;
    if (outcome?.type !== "unknown") return this.#isRemade(real) ? null : this.fs.lstat(real);
    const reason = "an earlier copy in this batch may have replaced a symlink on the path";
    throw new WorkspaceError("ENOTSUP", asked, { reason, hint: "Use two batches." });
  }

  /** Whether the batch has changed a symlink at or above `real`, so that the filesystem's answer may be out of date. */
  #isRemade(real: string): boolean {
    return real !== "/" && (this.#changed.has(real) || this.#isRemade(dirname(real)));
  }

  async #symlinksIn(top: string): Promise<Map<string, Outcome>> {
    this.#assertAlone(top, (other) => [...other.#changed.keys()].some((path) => isWithin(path, top)));
    this.#scanned.add(top);
    const found = new Map<string, Outcome>();
    const info = this.#isRemade(top) ? null : await this.fs.lstat(top);
    for await (const { type, path, target } of info ? walk(this.fs, info) : []) {
      if (type === "symlink" && !this.#isRemade(path)) found.set(path, { type, target });
    }
    for (const [path, outcome] of this.#changed) {
      if (outcome.type !== "removed" && isWithin(path, top)) found.set(path, outcome);
    }
    return found;
  }

  #change(real: string, outcome: Outcome): void {
    this.#assertAlone(
      real,
      (other) => other.#passed.has(real) || [...other.#scanned].some((top) => isWithin(real, top)),
    );
    this.#changed.set(real, outcome);
  }

  #assertAlone(path: string, conflicts: (other: SymlinkCheck) => boolean): void {
    if (![...this.calls].some((other) => other !== this && conflicts(other))) return;
    const reason = "another call is using a symlink that this one changes, or changing one that it uses";
    throw new WorkspaceError("EBUSY", path, { reason, hint: "Try again." });
  }
}
