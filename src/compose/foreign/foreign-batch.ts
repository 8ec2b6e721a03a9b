import { isOpList, pathOfOp } from "../../fs/arguments.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { dirname } from "../../fs/paths.ts";
import { chunksOf, collectBytes } from "../../fs/streams.ts";
import type { BatchOp, BatchOps, FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { foreignError } from "./errors.ts";
import type { FileSystem } from "./types.ts";
import { UndoLog } from "./undo-log.ts";

/** Where the last name is a symlink, `stat` gives the path of its target. */
type Lookup = Pick<WorkspaceFs, "stat" | "lstat">;

/** The last batch on each filesystem. They take turns, so that no other comes between a check and its write. */
const turns = new WeakMap<FileSystem, Promise<unknown>>();

/** What the op would change or check, once its preconditions hold. */
async function targetOf(view: Lookup, op: BatchOp): Promise<FileInfo | null> {
  const path = pathOfOp(op);
  const follows = op.op === "write" || op.op === "append" || op.op === "check";
  const found = await (follows ? view.stat(path) : view.lstat(path));
  if ("ifVersion" in op && op.ifVersion !== undefined && op.ifVersion !== (found?.version ?? null)) {
    throw new WorkspaceError("ESTALE", path);
  }
  if (found?.type === "directory" && ("content" in op || op.op === "unlink")) throw new WorkspaceError("EISDIR", path);
  if (found && "overwrite" in op && op.overwrite === false) throw new WorkspaceError("EEXIST", path);
  return found;
}

async function apply(fs: FileSystem, view: Lookup, op: BatchOp, log: UndoLog | undefined): Promise<void> {
  // A `FileSystem` has no way to set either.
  if (op.op === "chmod" || op.op === "utimes") return;
  const found = await targetOf(view, op);
  if (op.op === "check") return;
  const path = found?.path ?? pathOfOp(op);
  if (op.op === "mv") await log?.save(op.src, true);
  await log?.save(path, op.op === "rm" || "dest" in op);
  if (op.op === "mkdir") return fs.mkdir(path, { recursive: op.recursive });
  if (op.op === "unlink") return fs.rm(path);
  if (op.op === "rm") return fs.rm(path, { recursive: op.recursive, force: op.force });

  if (!found) await makeParent(fs, view, path);
  if (op.op === "symlink") return fs.symlink(op.target, path);
  if ("dest" in op) return op.op === "mv" ? fs.mv(op.src, path) : fs.cp(op.src, path, { recursive: op.recursive });
  if (op.op === "write" && typeof op.content === "string") return fs.writeFile(path, op.content);
  const content = typeof op.content === "string" ? op.content : await collectBytes(chunksOf(op.content), path);
  return op.op === "write" && typeof content !== "string"
    ? fs.writeFileBytes(path, content)
    : fs.appendFile(path, content);
}

/** Some filesystems make no parents, and some replace a file that stands where a parent should be. */
async function makeParent(fs: FileSystem, view: Lookup, path: string): Promise<void> {
  let above = dirname(path);
  for (; above !== "/"; above = dirname(above)) {
    const type = (await view.stat(above))?.type;
    if (type === "directory") break;
    if (type) throw new WorkspaceError("ENOTDIR", path);
  }
  if (above !== dirname(path)) await fs.mkdir(dirname(path), { recursive: true });
}

/**
 * Applies the ops one by one, and undoes them if one fails. `view` reads the same files. Gives the paths written.
 * Unlike a commit, this can be seen half done, and stays so after a crash.
 */
export function runBatch(fs: FileSystem, view: Lookup, ops: BatchOps): Promise<string[]> {
  const run = async () => {
    const log = isOpList(ops) && ops.length <= 1 ? undefined : new UndoLog(fs);
    const written = new Set<string>();
    try {
      for await (const op of ops) {
        await apply(fs, view, op, log);
        if ("content" in op || op.op === "symlink") written.add(op.path);
      }
    } catch (error) {
      throw (await log?.undo(foreignError(error))) ?? foreignError(error);
    }
    return [...written];
  };
  const result = (turns.get(fs) ?? Promise.resolve()).then(run);
  turns.set(
    fs,
    result.catch(() => {}),
  );
  return result;
}
