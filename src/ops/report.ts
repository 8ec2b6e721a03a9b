import type { Report } from "../platform/diagnostics.ts";
import { usesR2 } from "../store/content/extents.ts";
import type { Entry } from "../store/tree/entry.ts";
import type { StagedOp } from "./apply.ts";
import type { StagedWrite } from "./write.ts";

export function storageOf(file: Entry): "r2" | "inline" {
  return usesR2(file) ? "r2" : "inline";
}

/** All that is needed of a write once it is applied, so that a large batch need not hold on to the rest. */
interface WrittenFile {
  readonly op: "write";
  readonly path: string;
  readonly size: number;
  readonly storage: "r2" | "inline";
  readonly update: boolean;
}

export type AppliedOp = Exclude<StagedOp, StagedWrite> | WrittenFile;

export function summarize({ path }: StagedWrite, file: Entry): WrittenFile {
  // A new entry's version is its id.
  return { op: "write", path, size: file.size, storage: storageOf(file), update: file.version !== file.id };
}

/** Publishes a committed op on the diagnostics channel. */
export function reportOp(report: Report, op: AppliedOp): void {
  if (op.op === "mv" || op.op === "cp") report(op.op, { src: op.src, dest: op.dest, recursive: op.recursive });
  else if (op.op === "mkdir" || op.op === "rm") report(op.op, { path: op.path, recursive: op.recursive ?? false });
  else if (op.op === "unlink") report("delete", { path: op.path });
  else if (op.op === "write") report("write", { path: op.path, size: op.size, storage: op.storage, update: op.update });
}
