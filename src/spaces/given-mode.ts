import { GuardedFs } from "../compose/guarded-fs.ts";
import { checkOp, isOpList, isWrite, pathOfOp } from "../fs/arguments.ts";
import { invalid, WorkspaceError } from "../fs/errors.ts";
import type { Ruled } from "../fs/rules.ts";
import { cancelUnread } from "../fs/streams.ts";
import type { BatchOp, BatchOps, BatchOptions, GroupMode } from "../fs/types.ts";
import { assertMode, ownerOf } from "./owners.ts";

/** The member's files. What a commit creates gets the mode that `modeNow` gives while it is made. */
type Open = (modeNow: () => GroupMode) => Ruled;

const modeGiven = (op: BatchOp) => (op && (isWrite(op) || op.op === "cp" || op.op === "mv") ? op.groupMode : undefined);

/**
 * `op`, made to fail unless the file ends up with `mode`. A rule labels only what is created, so a file that is there
 * must have the mode already, and one that is not must still be missing at the commit.
 */
async function ensuring(op: BatchOp, mode: GroupMode, { view, labelOf }: Ruled): Promise<BatchOp> {
  if (op.op === "cp") return { ...op, overwrite: false };
  const path = pathOfOp(op);
  const hint = "Its owner can change the mode with ownership.setMode.";
  if (!isWrite(op)) throw invalid("a file that moves within a group keeps its mode", path, hint);
  const old = await view.stat(path);
  if (old?.type === "directory") return op;
  const oldMode = old && ownerOf(await labelOf(path)).mode;
  if (old && oldMode !== mode) throw new WorkspaceError("EEXIST", path, { reason: `it has the mode ${oldMode}`, hint });
  return op.ifVersion === undefined ? { ...op, ifVersion: old?.version ?? null } : op;
}

/** A member's files, where a write or a copy may say which mode its new file gets, in the same commit. */
export class GivenModeFs extends GuardedFs {
  readonly #open: Open;
  readonly #defaultMode: GroupMode;
  readonly #guard: () => Promise<void>;

  constructor(open: Open, defaultMode: GroupMode, guard: () => Promise<void>) {
    super(open(() => defaultMode).view, guard);
    this.#open = open;
    this.#defaultMode = defaultMode;
    this.#guard = guard;
  }

  override async batch(ops: BatchOps, options?: BatchOptions) {
    if (isOpList(ops) && ops.every((op) => modeGiven(op) === undefined)) return super.batch(ops, options);
    const defaultMode = this.#defaultMode;
    let mode: GroupMode | undefined;
    // A commit starts only when all its ops have been read, so the mode is known by then.
    const files = this.#open(() => mode ?? defaultMode);
    async function* checked(): AsyncGenerator<BatchOp> {
      const written = new Set<string>();
      for await (const op of ops) {
        const given = modeGiven(op);
        if (given !== undefined) assertMode(given);
        if (given !== undefined || (op && (isWrite(op) || op.op === "cp"))) {
          mode ??= given ?? defaultMode;
          if (mode !== (given ?? defaultMode)) throw invalid("the files of one batch must get the same groupMode");
        }
        const path = given && pathOfOp(checkOp(op));
        yield given && path && !written.has(path) ? await ensuring(op, given, files) : op;
        if (path && isWrite(op)) written.add(path);
      }
    }
    return new GuardedFs(files.view, this.#guard).batch(checked(), options).catch((error) => {
      for (const op of isOpList(ops) ? ops : []) cancelUnread(op && isWrite(op) && op.content);
      throw error;
    });
  }
}
