import type { BatchOp, WriteOp } from "../fs/types.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import type { Entry } from "../store/tree/entry.ts";
import { FOLLOW, type Resolver } from "../store/tree/resolver.ts";
import { type Access, resolverFor } from "./access.ts";
import { cp } from "./cp.ts";
import { mkdir } from "./mkdir.ts";
import { mv } from "./mv.ts";
import { assertVersion } from "./preconditions.ts";
import { rm } from "./rm.ts";
import { assertScanned } from "./scan.ts";
import { symlink } from "./symlink.ts";
import { type StagedWrite, write, writeTarget } from "./write.ts";

export type StagedOp = Exclude<BatchOp, WriteOp> | StagedWrite;

/** A view's root comes into being with the first change made through it. */
export function resolverForWriting(tx: Transaction, access: Access): Resolver {
  const paths = resolverFor(access);
  if (!paths.root.entry) tx.create(paths.root, "directory");
  return paths;
}

/** Applies one op. For a write, gives the file as it now is. */
export function apply(tx: Transaction, access: Access, op: StagedOp): Entry | undefined {
  if (op.op === "check") return void assertVersion(resolverFor(access).find(op.path, FOLLOW)?.entry, op);
  const paths = resolverForWriting(tx, access);
  switch (op.op) {
    case "write":
    case "append": {
      const place = writeTarget(paths, op);
      if (op.op === "append" && tx.store.settings.scanner) assertScanned(tx, op, place.entry);
      return write(tx, place, op);
    }
    case "mkdir":
      return void mkdir(tx, paths, op);
    case "rm":
    case "unlink":
      return void rm(tx, paths, op);
    case "mv":
      return void mv(tx, paths, op);
    case "cp":
      return void cp(tx, paths, op);
    case "symlink":
      return void symlink(tx, paths, op);
    case "chmod":
      return void tx.update(paths.existing(op.path, FOLLOW), { mode: op.mode });
    case "utimes":
      return void tx.update(paths.existing(op.path, FOLLOW), { updatedAt: Number(op.mtime) });
  }
}
