import { assertCount } from "../../fs/arguments.ts";
import { errorFromJson, errorToJson, hasCode, invalid, toWorkspaceError } from "../../fs/errors.ts";
import { MiB } from "../../fs/limits.ts";
import { copyEntry, type Destination } from "./copy-entry.ts";
import { type Cursor, entriesAfter, type Source } from "./copy-source.ts";

const PROGRESS_KEY = "computer:progress";

/** What one call of `copyFromComputer` did. */
export interface ComputerCopy {
  /** A whole pass over the old workspace has found nothing left to copy. Until then, call again. */
  done: boolean;
  /** Files, directories and symlinks. */
  copied: number;
  /** Entries whose path was taken by something else, which stays. */
  conflicts: { path: string; copiedTo: string }[];
}

/** One pass over the old workspace. It may take many calls. */
interface Pass {
  cursor: Cursor;
  hasCopied?: boolean;
  /** Why the first entry that cannot be copied cannot be. */
  refusal?: ReturnType<typeof errorToJson>;
}

/** A failure that concerns one entry, and so must not hold up the others. */
const isRefusal = (error: unknown) =>
  hasCode(error, "EACCES", "EBUSY", "EFBIG", "EINVAL", "ENAMETOOLONG") || Object(error).code === "ENOENT";

/**
 * Copies the files of an `@cloudflare/computer` workspace, which is only read. One call looks at `maxEntries` entries
 * and stops after `maxBytes`, and may be cut at any point. Nothing that the copy did not write is ever replaced.
 *
 * @example
 * while (!(await copyFromComputer(computer, workspace)).done);
 */
export async function copyFromComputer(
  computer: { readonly fs: Source },
  workspace: Destination,
  options: { maxEntries?: number; maxBytes?: number } = {},
): Promise<ComputerCopy> {
  const { maxEntries = 1000, maxBytes = 64 * MiB } = options;
  assertCount("maxEntries", maxEntries);
  assertCount("maxBytes", maxBytes);
  if (maxEntries === 0 || maxBytes === 0) throw invalid("maxEntries and maxBytes must be 1 or more");
  if (!workspace.state) throw invalid("the destination must be a Workspace, in whose state the progress is kept");
  const result: ComputerCopy = { done: false, copied: 0, conflicts: [] };
  let [entries, bytes] = [0, 0];

  /** `false` if the call must end first. */
  async function finish(pass: Pass): Promise<boolean> {
    for await (const { path, cursor } of entriesAfter(computer.fs, pass.cursor)) {
      if (entries++ >= maxEntries || bytes >= maxBytes) return false;
      const copy = await copyEntry(computer.fs, path, workspace).catch((error) => {
        if (!isRefusal(error)) throw error;
        pass.refusal ??= errorToJson(toWorkspaceError(error, path));
      });
      pass.cursor = cursor;
      if (!copy) continue;
      pass.hasCopied = true;
      result.copied++;
      bytes += copy.size;
      if (copy.copiedTo !== path) result.conflicts.push({ path, copiedTo: copy.copiedTo });
    }
    return true;
  }

  let pass = (await workspace.state.get<Pass>(PROGRESS_KEY)) ?? { cursor: [] };
  while (await finish(pass)) {
    // Files may have been written behind the cursor meanwhile. Only a pass that finds nothing shows that none was.
    if (pass.hasCopied) {
      pass = { cursor: [] };
      continue;
    }
    await workspace.state.set(PROGRESS_KEY, { cursor: [] });
    if (pass.refusal) throw errorFromJson(pass.refusal);
    return { ...result, done: true };
  }
  await workspace.state.set(PROGRESS_KEY, pass);
  return result;
}
