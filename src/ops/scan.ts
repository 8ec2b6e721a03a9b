import { messageOf, WorkspaceError } from "../fs/errors.ts";
import { streamOf } from "../fs/streams.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import { type BufferedBlobs, type Extent, extentsOf } from "../store/content/extents.ts";
import { readSlices, slicesOf } from "../store/content/reader.ts";
import type { Store } from "../store/store.ts";
import type { Entry } from "../store/tree/entry.ts";
import type { StagedWrite } from "./write.ts";

/** Shows content to the user's scanner, if there is one. The caller keeps the extents from being deleted. */
export async function scan(
  store: Store,
  path: string,
  extents: readonly Extent[],
  buffered: BufferedBlobs,
): Promise<void> {
  const chunks = readSlices(store, slicesOf(extents), buffered);
  try {
    await store.settings.scanner?.(streamOf(chunks), { path });
  } catch (cause) {
    throw new WorkspaceError("EACCES", path, { reason: `rejected by the scanner (${messageOf(cause)})`, cause });
  } finally {
    chunks.return(undefined).catch(() => {});
  }
}

/**
 * The result of an append is known only inside the transaction, where nothing can be awaited. So the transaction throws
 * this, the scan runs, and the transaction is tried again.
 */
export class ScanNeeded {
  constructor(readonly run: () => Promise<void>) {}
}

/** Throws `ScanNeeded` unless the scanner has seen `op` appended to exactly this `base`. */
export function assertScanned(tx: Transaction, op: StagedWrite, base: Entry | undefined): void {
  const { store } = tx;
  // What this batch itself wrote comes out the same on each attempt, provided that nothing else was committed.
  const identity = !base ? "none" : base.since === tx.stamp ? `rev ${tx.branch.head.rev}` : `version ${base.version}`;
  if (op.scannedBase === identity) return;
  const extents = [...(base ? extentsOf(base) : []), ...op.extents];
  const buffered = new Map([...tx.references.buffered, ...op.buffered]);
  const pin = store.pins.hold(extents);
  throw new ScanNeeded(async () => {
    await scan(store, op.path, extents, buffered).finally(pin.release);
    op.scannedBase = identity;
  });
}
