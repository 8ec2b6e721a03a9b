import { Refusal } from "../refusal.ts";
import { readCommit } from "../repo/commits.ts";
import { updateRef } from "../repo/refs.ts";
import type { Invocation } from "../subcommand.ts";
import { short } from "../text.ts";
import { filesFrom, isEdited, isStaged, type Row } from "../worktree/survey.ts";
import { resetTree } from "../worktree/update.ts";
import { applyStash, createStash, STASH } from "./stash.ts";

/** Puts local changes aside in a commit, and gives it to `keep` before any file is reset. */
export async function stashAside(call: Invocation, rows: Row[], keep: (oid: string) => Promise<void>): Promise<void> {
  const edited = rows.filter((row) => isStaged(row) || isEdited(row));
  if (edited.length === 0) return;
  const { oid } = await createStash(call.repo, rows, { edited, untracked: [] }, "autostash");
  await keep(oid);
  await resetTree(
    call.repo,
    rows,
    filesFrom(rows, ({ head }) => head),
  );
  call.print(`Created autostash: ${short(oid)}\n`);
}

/** Brings the changes back. If they do not apply cleanly, they go on the stash list, so nothing is lost. */
export async function bringBack(call: Invocation, oid: string | undefined): Promise<void> {
  if (!oid) return;
  const { repo } = call;
  let isApplied = false;
  try {
    isApplied = (await applyStash(repo, await readCommit(repo, oid))).conflicts.size === 0;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  } finally {
    if (!isApplied) await updateRef(repo, STASH, oid, "autostash");
  }
  const advice = 'Your changes are safe in the stash.\nYou can run "git stash pop" or "git stash drop" at any time.';
  call.warn(isApplied ? "Applied autostash.\n" : `Applying autostash resulted in conflicts.\n${advice}\n`);
}
