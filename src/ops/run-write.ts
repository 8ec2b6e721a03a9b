import { WorkspaceError } from "../fs/errors.ts";
import { commitAcross } from "../store/commit/commit.ts";
import type { Transaction } from "../store/commit/transaction.ts";
import type { Resolver } from "../store/tree/resolver.ts";
import { cleanUpAfterWrite } from "../store/upkeep/cleanup.ts";
import { type Access, resolverFor } from "./access.ts";
import { type NO_PATH, runRead } from "./run-read.ts";

/** Runs a mutation that brings no new content: one commit, then a round of clean-up. */
export async function runWrite<T>(
  access: Access,
  asked: string | typeof NO_PATH,
  work: (tx: Transaction, paths: Resolver, path: string) => T,
  message?: string,
): Promise<T> {
  const { store, actor, rule, fork } = access;
  const result = await runRead(access, asked, (_, path) => {
    if (access.readonly) throw new WorkspaceError("EROFS", path);
    return commitAcross([store], { actor, rule, fork, message }, ([tx]) =>
      work(tx as Transaction, resolverFor(access), path),
    );
  });
  await cleanUpAfterWrite(store, fork);
  return result;
}
