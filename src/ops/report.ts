import type { Report } from "../platform/diagnostics.ts";
import { usesR2 } from "../store/content/extents.ts";
import type { Entry } from "../store/tree/entry.ts";
import type { StagedOp } from "./apply.ts";

export function storageOf(file: Entry): "r2" | "inline" {
  return usesR2(file) ? "r2" : "inline";
}

/** All that a report says of a written file, so that a large batch need not hold on to its entries. */
export interface WrittenFile {
  readonly size: number;
  readonly storage: "r2" | "inline";
  readonly update: boolean;
}

export function summarize(file: Entry): WrittenFile {
  // A new entry's version is its id.
  return { size: file.size, storage: storageOf(file), update: file.version !== file.id };
}

/** Publishes a committed op on the diagnostics channel. `file` is what a write left. */
export function reportOp(report: Report, op: StagedOp, file: WrittenFile | undefined): void {
  if (op.op === "mv" || op.op === "cp") report(op.op, { src: op.src, dest: op.dest, recursive: op.recursive });
  else if (op.op === "mkdir" || op.op === "rm") report(op.op, { path: op.path, recursive: op.recursive ?? false });
  else if (op.op === "unlink") report("delete", { path: op.path });
  else if (file && "extents" in op)
    report("write", { path: op.path, size: file.size, storage: file.storage, update: file.update });
}
