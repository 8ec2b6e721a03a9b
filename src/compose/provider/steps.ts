import { retryingStale } from "../../formats/update-file.ts";
import { isOpList, pathOfOp } from "../../fs/arguments.ts";
import { hasCode, invalid, WorkspaceError } from "../../fs/errors.ts";
import { defaultMimeType } from "../../fs/mime.ts";
import { basename, dirname, isWithin, rebase } from "../../fs/paths.ts";
import { cancelUnread, chunksOf, streamOf } from "../../fs/streams.ts";
import type {
  BatchOp,
  BatchOps,
  BatchResult,
  Content,
  FileInfo,
  RmOptions,
  WorkspaceFs,
  WriteOp,
} from "../../fs/types.ts";
import { copyOps, planTransfer, removalOps, type Transfer, walk } from "../tree-copy.ts";
import { earlyChecks, stoppedHalfway } from "./partial-batch.ts";
import { DEFAULT_MODES, type ProviderTree, providerError } from "./tree.ts";
import type { Provider } from "./types.ts";

/** Copies, so that the provider may keep them and the caller's buffers are left alone. */
async function* joined(...contents: Content[]): AsyncGenerator<Uint8Array> {
  for (const content of contents) for await (const chunk of chunksOf(content)) yield chunk.slice();
}

function unsupported(what: string, path: string, hint?: string): WorkspaceError {
  return new WorkspaceError("ENOTSUP", path, { reason: `this filesystem has no ${what}`, hint });
}

/** Turns batch ops into a provider's single steps. Batches take turns, so a precondition holds until its write. */
export class Steps {
  readonly #provider: Provider;
  #turn: Promise<unknown> = Promise.resolve();
  #rev = 0;

  constructor(
    readonly tree: ProviderTree,
    readonly fs: WorkspaceFs,
  ) {
    this.#provider = tree.provider;
  }

  async batch(ops: BatchOps): Promise<BatchResult> {
    const { transaction, partialBatches } = this.#provider;
    if (!transaction && !partialBatches && !(isOpList(ops) && ops.length <= 1)) {
      throw unsupported("atomic batches", "", "Make the changes one at a time.");
    }
    const result = this.#turn.then(() => this.#commit(ops));
    this.#turn = result.catch(() => {});
    return result;
  }

  async #commit(ops: BatchOps): Promise<BatchResult> {
    const written = new Map<string, boolean>();
    let made = 0;
    const steps = async () => {
      for await (const op of ops) {
        await this.#apply(op).catch((error) => Promise.reject(providerError(error, pathOfOp(op))));
        if (op.op !== "check") made++;
        if (op.op === "check" || op.op === "rm" || op.op === "unlink") continue;
        written.set(pathOfOp(op), op.op !== "symlink" && op.op !== "mv" && op.op !== "cp");
      }
    };
    if (this.#provider.transaction) await this.#provider.transaction(steps);
    else {
      if (isOpList(ops) && ops.length > 1) for (const check of earlyChecks(ops)) await this.#step(check);
      await steps().catch((error) => Promise.reject(made > 0 ? stoppedHalfway(providerError(error, ""), made) : error));
    }
    const versions: BatchResult["versions"] = {};
    for (const [path, follow] of written) {
      // The change is made, so a path that cannot be looked up is no reason to report a failure.
      const info = await this.tree.find(path, follow).catch(() => null);
      if (info) versions[path] = info.version;
    }
    return { rev: ++this.#rev, versions };
  }

  /** A stream that a refused op never read may be holding a file open. */
  #apply(op: BatchOp): Promise<unknown> {
    // An append that another writer got ahead of is just as good after that writer's change.
    const mayRepeat = op.op === "append" && op.ifVersion === undefined && !(op.content instanceof ReadableStream);
    const done = mayRepeat ? retryingStale(() => this.#step(op)) : this.#step(op);
    return done.finally(() => "content" in op && cancelUnread(op.content));
  }

  async #step(op: BatchOp): Promise<unknown> {
    if ("dest" in op) return this.#transfer(op);
    const { path } = op;
    const real = await this.tree.resolve(path, op.op !== "rm" && op.op !== "unlink" && op.op !== "symlink");
    const found = await this.tree.at(real);
    if ("ifVersion" in op && op.ifVersion !== undefined && op.ifVersion !== (found?.version ?? null)) {
      throw new WorkspaceError("ESTALE", path, { hint: "Read it again, and retry with its new version." });
    }
    switch (op.op) {
      case "check":
        return;
      case "write":
      case "append":
        return this.#write(op, real, found);
      case "rm":
      case "unlink":
        return this.#remove(op, found);
      case "mkdir":
        if (found?.type === "directory" && op.recursive) return;
        if (found) throw new WorkspaceError("EEXIST", path);
        await this.#needDirectory(dirname(real), path, op.recursive);
        return this.#provider.mkdir?.(real, op.mode ?? DEFAULT_MODES.directory);
      case "symlink":
        if (!this.#provider.symlink) throw unsupported("links", path);
        if (found) throw new WorkspaceError("EEXIST", path);
        await this.#needDirectory(dirname(real), path, true);
        return this.#provider.symlink(op.target, real);
      case "chmod":
        if (!found) throw new WorkspaceError("ENOENT", path);
        if (!this.#provider.chmod) throw unsupported("modes", path);
        return this.#provider.chmod(real, op.mode);
      case "utimes":
        if (!found) throw new WorkspaceError("ENOENT", path);
        // Copying a tree sets the times of its directories, and must not fail where there are none.
        if (!this.#provider.utimes && found.type !== "directory") throw unsupported("settable times", path);
        return this.#provider.utimes?.(real, Number(op.mtime));
    }
  }

  async #needDirectory(dir: string, asked: string, create = false): Promise<void> {
    const found = await this.tree.at(dir);
    if (found?.type === "directory") return;
    if (found) throw new WorkspaceError("ENOTDIR", asked);
    await this.#needDirectory(dirname(dir), asked, create);
    if (!create) throw new WorkspaceError("ENOENT", asked, { hint: "Pass recursive: true to create parents." });
    await this.#provider.mkdir?.(dir, DEFAULT_MODES.directory);
  }

  async #write(op: WriteOp, real: string, old: FileInfo | null): Promise<unknown> {
    if (old?.type === "directory") throw new WorkspaceError("EISDIR", op.path);
    if (old && op.overwrite === false) throw new WorkspaceError("EEXIST", op.path);
    if (!old) await this.#needDirectory(dirname(real), op.path, true);
    const extended = op.op === "append" ? old : null;
    const start = (extended && (await this.#provider.read(real))) ?? "";
    const buildsOnOld = op.op === "append" || op.ifVersion !== undefined || op.overwrite === false;
    const attributes = {
      mimeType: op.mimeType ?? extended?.mimeType ?? defaultMimeType(basename(real), typeof op.content === "string"),
      mode: op.mode ?? old?.mode ?? DEFAULT_MODES.file,
      metadata: op.metadata ?? old?.metadata,
      mtime: op.mtime === undefined ? undefined : Number(op.mtime),
      ...(buildsOnOld && { ifVersion: old?.version ?? null }),
    };
    try {
      return await this.#provider.write?.(real, streamOf(joined(start, op.content)), attributes);
    } catch (error) {
      const wasTaken = op.overwrite === false && hasCode(providerError(error, op.path), "ESTALE");
      throw wasTaken ? new WorkspaceError("EEXIST", op.path) : error;
    }
  }

  async #remove(op: RmOptions & { op: "rm" | "unlink"; path: string }, found: FileInfo | null): Promise<void> {
    const { path } = op;
    if (!found && op.force) return;
    if (!found) throw new WorkspaceError("ENOENT", path);
    if (found.type === "directory" && op.op === "unlink") throw new WorkspaceError("EISDIR", path);
    if (found.path === "/") throw new WorkspaceError("EPERM", path, { reason: "the root cannot be removed" });
    const paths: string[] = [];
    for await (const info of walk(this.fs, found)) {
      if (paths.push(info.path) > 1 && !op.recursive) {
        throw new WorkspaceError("ENOTEMPTY", path, { hint: "Pass recursive: true to remove all that it holds." });
      }
    }
    for (const each of paths.reverse()) await this.#provider.remove?.(each);
  }

  async #transfer(asked: Transfer): Promise<unknown> {
    const top = await this.tree.find(asked.src, false);
    if (!top) throw new WorkspaceError("ENOENT", asked.src);
    const dest = await this.tree.resolve(asked.dest, asked.op === "cp" && top.type !== "symlink");
    const op = { ...asked, src: top.path, dest };
    if (op.op === "mv" && dest === op.src) return;
    const renames = op.op === "mv" && this.#provider.rename !== undefined;
    const plan = await planTransfer(this.fs, op, !renames);
    // Merging into a directory above the source can lead back into the source too.
    if (plan.some(({ from }) => isWithin(rebase(from.path, op.src, dest), op.src))) {
      throw invalid("cannot copy or move onto or into itself", asked.dest);
    }
    if (renames) {
      await this.#needDirectory(dirname(dest), asked.dest, true);
      return this.#provider.rename?.(op.src, dest);
    }
    for await (const step of copyOps(this.fs, op, plan)) await this.#apply(step);
    if (op.op === "mv") for (const step of removalOps(plan)) await this.#apply(step);
  }
}
