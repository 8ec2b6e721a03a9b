import { WorkspaceError } from "../fs/errors.ts";
import { tidy } from "../store/cleanup.ts";
import { commitAcross } from "../store/commit.ts";
import type { Resolver } from "../store/resolver.ts";
import type { Transaction } from "../store/transaction.ts";
import type { Access } from "./access.ts";
import { look, type NO_PATH } from "./look.ts";

/** The frame of a mutation that brings no new content: one commit, then a round of clean-up. */
export async function change<T>(
  access: Access,
  asked: string | typeof NO_PATH,
  work: (tx: Transaction, paths: Resolver, path: string) => T,
  message?: string,
): Promise<T> {
  const { store, actor, rule } = access;
  const result = await look(access, asked, (paths, path) => {
    if (access.readonly) throw new WorkspaceError("EROFS", path);
    return commitAcross([store], { actor, rule, message }, (transactionOn) => work(transactionOn(store), paths, path));
  });
  await tidy(store);
  return result;
}
