import { assertMessage, pathOfOp } from "../fs/arguments.ts";
import { hasCode, toWorkspaceError, WorkspaceError } from "../fs/errors.ts";
import { cancelUnread } from "../fs/streams.ts";
import type { BatchOps, BatchOptions, BatchResult } from "../fs/types.ts";
import { startReport } from "../platform/diagnostics.ts";
import { commitAcross } from "../store/commit/commit.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import { formatStamp } from "../store/stamps.ts";
import type { Store } from "../store/store.ts";
import type { Entry } from "../store/tree/entry.ts";
import { cleanUpAfterWrite } from "../store/upkeep/cleanup.ts";
import { needsOffload, offload } from "../store/upkeep/offload.ts";
import { type Access, resolverFor } from "./access.ts";
import { apply } from "./apply.ts";
import { PreparedBatch } from "./prepare.ts";
import { reportOp } from "./report.ts";
import { ScanNeeded } from "./scan.ts";

/** Scans of one append that other writes may make void before it gives up. */
const RESCANS = 10;

export type BatchPart = readonly [access: Access, ops: BatchOps];

interface Applied extends BatchResult {
  part: PreparedBatch;
  /** For each op that is a write, the file it left. */
  files: (Entry | undefined)[];
}

function finalVersions({ access, ops }: PreparedBatch, files: Applied["files"]): BatchResult["versions"] {
  const versions: BatchResult["versions"] = {};
  for (const [i, op] of ops.entries()) {
    if (op.op === "check" || op.op === "rm" || op.op === "unlink") continue;
    const path = pathOfOp(op);
    const follows = op.op !== "symlink" && op.op !== "mv" && op.op !== "cp";
    try {
      const entry = (i === ops.length - 1 && files[i]) || resolverFor(access).find(path, follows)?.entry;
      if (entry) versions[path] = formatStamp(entry.version);
    } catch (error) {
      if (!hasCode(error, "ELOOP")) throw error;
    }
  }
  return versions;
}

function applyPart(tx: Transaction, part: PreparedBatch): Applied {
  const files = part.ops.map((op) => {
    try {
      const file = apply(tx, part.access, op);
      // An attempt that a scan may yet undo must keep its new blobs in memory, where the scan can read them.
      if (!tx.store.settings.scanner) tx.references.settleIfLarge();
      return file;
    } catch (error) {
      throw error instanceof ScanNeeded ? error : toWorkspaceError(error, pathOfOp(op));
    }
  });
  return { part, files, rev: tx.rev, versions: finalVersions(part, files) };
}

function commitParts(parts: PreparedBatch[], message: string | undefined): Applied[] | Promise<Applied[]> {
  const [first, ...others] = parts.map((part) => part.access.store) as [Store, ...Store[]];
  const said = message ?? parts[0]?.ops.flatMap((op) => ("message" in op && op.message) || [])[0];
  const author = { actor: parts[0]?.access.actor, rule: parts[0]?.access.rule, message: said };
  const run = () =>
    commitAcross([first, ...others], author, (on) => parts.map((part) => applyPart(on(part.access.store), part)));
  // Should one store have to wait, those before it are checked again afterwards.
  const whenReady = (stores: Store[]): Applied[] | Promise<Applied[]> => {
    const waits = stores.map((store) => store.whenReady(() => {})).filter((wait) => wait !== undefined);
    return waits.length > 0 ? Promise.all(waits).then(() => whenReady(stores)) : run();
  };
  return whenReady([first, ...others]);
}

const scannedAppends = new WeakMap<object, Promise<unknown>>();

/** Appends that must be scanned take turns, or each would void the scans of the others. */
function commitScanned(parts: PreparedBatch[], message: string | undefined, storage: object): Promise<Applied[]> {
  const attempt = async () => {
    const appends = parts.flatMap((part) => part.ops).filter((op) => op.op === "append").length;
    for (let scans = 0; scans <= appends * RESCANS; scans++) {
      try {
        return await commitParts(parts, message);
      } catch (error) {
        if (!(error instanceof ScanNeeded)) throw error;
        await error.run();
      }
    }
    throw new WorkspaceError("EBUSY", "", {
      reason: "the file kept changing while it was scanned",
      hint: "Try again.",
    });
  };
  const turn = (scannedAppends.get(storage) ?? Promise.resolve()).then(attempt, attempt);
  scannedAppends.set(storage, turn);
  return turn;
}

/** Prepares, commits in one transaction, then cleans up. All parts must be on one storage. */
export async function runBatch(batch: readonly BatchPart[], options: BatchOptions | undefined): Promise<BatchResult[]> {
  const parts = batch.map(([access]) => new PreparedBatch(access));
  const reports = parts.map((part) => startReport(part.access.store));
  let applied: Applied[] | undefined;
  try {
    assertMessage(options?.message);
    for (const [i, [, ops]] of batch.entries()) {
      const preparing = parts[i]?.addAll(ops);
      if (preparing) await preparing;
    }
    const scanned = parts.find(
      ({ access, ops }) => access.store.settings.scanner && ops.some((op) => op.op === "append"),
    );
    applied = await (scanned
      ? commitScanned(parts, options?.message, scanned.access.store.db.connection)
      : commitParts(parts, options?.message));

    for (const [i, { part, files }] of applied.entries()) {
      const { store } = part.access;
      const report = reports[i];
      if (report) for (const [j, op] of part.ops.entries()) reportOp(report, op, files[j]);
      for (const file of files) if (file && needsOffload(store, file)) await offload(store, file).catch(() => {});
    }
    return applied.map(({ rev, versions }) => ({ rev, versions }));
  } catch (cause) {
    const first = parts[0]?.ops[0];
    const error = toWorkspaceError(cause, first ? pathOfOp(first) : "");
    // `deleteFile` answers a missing file with `false`.
    if (first?.op !== "unlink" || error.code !== "ENOENT")
      reports[0]?.("error", { code: error.code, path: error.path });
    for (const [, ops] of batch) for (const op of Array.isArray(ops) ? ops : []) cancelUnread(op?.content);
    throw error;
  } finally {
    for (const { staging, access } of parts) {
      const leftSomething = staging.close(applied !== undefined);
      const cleaning = applied || leftSomething ? cleanUpAfterWrite(access.store) : undefined;
      if (cleaning) await cleaning;
    }
  }
}
