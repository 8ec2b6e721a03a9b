import { NO_RESULT } from "../compose/derived-fs.ts";
import { assertMessage, pathOfOp } from "../fs/arguments.ts";
import { hasCode, toWorkspaceError, WorkspaceError } from "../fs/errors.ts";
import { cancelUnread } from "../fs/streams.ts";
import type { BatchOps, BatchOptions, BatchResult } from "../fs/types.ts";
import { type Report, startReport } from "../platform/diagnostics.ts";
import { type CommitOptions, commit, commitAcross } from "../store/commit/commit.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import { formatStamp } from "../store/stamps.ts";
import type { Store } from "../store/store.ts";
import type { Entry, Identity } from "../store/tree/entry.ts";
import { cleanUpAfterWrite } from "../store/upkeep/cleanup.ts";
import { needsOffload, offload } from "../store/upkeep/offload.ts";
import { type Access, resolverFor } from "./access.ts";
import { apply, type StagedOp } from "./apply.ts";
import { PreparedBatch } from "./prepare.ts";
import { type AppliedOp, reportOp, summarize } from "./report.ts";
import { ScanNeeded } from "./scan.ts";

/** Scans of one append that other writes may make void before it gives up. */
const RESCANS = 10;

export type BatchPart = readonly [access: Access, ops: BatchOps];

interface Applied extends BatchResult {
  ops: AppliedOp[];
  /** The files that have outgrown SQLite. */
  large: Identity[];
}

function finalVersions(access: Access, ops: readonly AppliedOp[], last: Entry | undefined): BatchResult["versions"] {
  const versions: BatchResult["versions"] = {};
  for (let i = 0; i < ops.length; i++) {
    const op = ops[i] as AppliedOp;
    if (op.op === "check" || op.op === "rm" || op.op === "unlink") continue;
    const path = pathOfOp(op);
    const follows = op.op !== "symlink" && op.op !== "mv" && op.op !== "cp";
    try {
      const entry = (i === ops.length - 1 && last) || resolverFor(access).find(path, follows)?.entry;
      if (entry) versions[path] = formatStamp(entry.version);
    } catch (error) {
      if (!hasCode(error, "ELOOP")) throw error;
    }
  }
  return versions;
}

function applyPart(
  tx: Transaction,
  part: PreparedBatch,
  given: BatchOptions | undefined,
  staysInMemory: boolean,
): Applied {
  part.staging.assertWhole();
  const ops: AppliedOp[] = [];
  const large: Identity[] = [];
  let file: Entry | undefined;
  for (let i = 0; i < part.ops.length; i++) {
    const op = part.ops[i] as StagedOp;
    try {
      file = apply(tx, part.access, op);
      tx.checkpoint();
    } catch (error) {
      throw error instanceof ScanNeeded ? error : toWorkspaceError(error, pathOfOp(op));
    }
    ops.push("extents" in op ? summarize(op, file as Entry) : op);
    if (!staysInMemory && tx.store.db.log.effect === "grows") part.forget(i);
    if (file && needsOffload(tx.store, file)) large.push(file);
  }
  return { rev: tx.rev, versions: given === NO_RESULT ? {} : finalVersions(part.access, ops, file), ops, large };
}

/** Whether the batch is one op that touches few entries, whatever the tree holds. */
function isSmall({ ops }: PreparedBatch): boolean {
  const [op] = ops;
  return ops.length === 1 && op?.op !== "cp" && !(op?.op === "rm" && op.recursive);
}

function commitParts(parts: PreparedBatch[], given: BatchOptions | undefined): Applied[] | Promise<Applied[]> {
  const first = parts[0] as PreparedBatch;
  // An attempt that a scan may yet undo must keep its new blobs in memory, where the scan can read them.
  const staysInMemory = parts.some((part) => part.hasScannedAppend) || (parts.length === 1 && isSmall(first));
  const options: CommitOptions = {
    actor: first.access.actor,
    rule: first.access.rule,
    fork: first.access.fork,
    message: given?.message ?? first.message,
    staysInMemory,
    heldBytes: parts.reduce((bytes, part) => bytes + part.appliedBytes, 0),
  };
  // A scan pins what it is to read, so it must not be asked for from an outdated cache.
  if (parts.length === 1 && !first.hasScannedAppend)
    return commit(first.access.store, options, (tx) => [applyPart(tx, first, given, staysInMemory)]);

  const stores = [...new Set(parts.map((part) => part.access.store))] as [Store, ...Store[]];
  const applyAll = (transactions: readonly Transaction[]) =>
    parts.map((part) =>
      applyPart(transactions[stores.indexOf(part.access.store)] as Transaction, part, given, staysInMemory),
    );
  // Should one store have to wait, those before it are checked again afterwards.
  const whenReady = (): Applied[] | Promise<Applied[]> => {
    const waits = stores.map((store) => store.whenReady(() => {})).filter((wait) => wait !== undefined);
    return waits.length > 0 ? Promise.all(waits).then(whenReady) : commitAcross(stores, options, applyAll);
  };
  return whenReady();
}

const scannedAppends = new WeakMap<object, Promise<unknown>>();

/** Appends that must be scanned take turns, or each would void the scans of the others. */
function commitScanned(parts: PreparedBatch[], given: BatchOptions | undefined, storage: object): Promise<Applied[]> {
  const attempt = async () => {
    const appends = parts.flatMap((part) => part.ops).filter((op) => op?.op === "append").length;
    for (let scans = 0; scans <= appends * RESCANS; scans++) {
      try {
        return await commitParts(parts, given);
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
  const parts = batch.map((part) => new PreparedBatch(part[0]));
  const reports = parts.map((part) => startReport(part.access.store));
  let applied: Applied[] | undefined;
  try {
    assertMessage(options?.message);
    for (let i = 0; i < batch.length; i++) {
      const preparing = parts[i]?.addAll((batch[i] as BatchPart)[1]);
      if (preparing) await preparing;
    }
    const scanned = parts.find((part) => part.hasScannedAppend);
    const committing = scanned
      ? commitScanned(parts, options, scanned.access.store.db.connection)
      : commitParts(parts, options);
    applied = committing instanceof Promise ? await committing : committing;
    for (const { staging } of parts) staging.close(true);

    for (let i = 0; i < applied.length; i++) {
      const { ops, large } = applied[i] as Applied;
      const { access } = parts[i] as PreparedBatch;
      const report = reports[i] as Report;
      for (const op of ops) reportOp(report, op);
      for (const file of large) await offload(access.store, file, access.fork).catch(() => {});
    }
    return applied.map(({ rev, versions }) => ({ rev, versions }));
  } catch (cause) {
    for (const { staging } of parts) staging.close(false);
    const first = parts[0]?.ops[0];
    const error = toWorkspaceError(cause, first ? pathOfOp(first) : "");
    // `deleteFile` answers a missing file with `false`.
    if (first?.op !== "unlink" || error.code !== "ENOENT")
      reports[0]?.("error", { code: error.code, path: error.path });
    for (const [, ops] of batch) for (const op of Array.isArray(ops) ? ops : []) cancelUnread(op?.content);
    throw error;
  } finally {
    for (const { staging, access } of parts) {
      const cleaning = applied || staging.hasWrittenAhead ? cleanUpAfterWrite(access.store, access.fork) : undefined;
      if (cleaning) await cleaning;
    }
  }
}
