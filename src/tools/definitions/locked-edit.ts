import { z } from "zod";
import type { Locks } from "../../fs/capabilities.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import { basename, childPath, dirname } from "../../fs/paths.ts";
import type { BatchOp } from "../../fs/types.ts";
import { existing, intended } from "../look-alike.ts";
import { defineTool, text } from "../tool.ts";

/** Beside the file, so that saving is one commit on any filesystem. The extension stays last. */
function workingCopyOf(path: string): string {
  return childPath(dirname(path), `.editing.${basename(path)}`);
}

export const lockedEdit = (locks: Locks) =>
  defineTool(
    "changes",
    "Edit a shared file in several steps. open locks it and gives a working copy to change with the other tools; save puts the copy in its place; cancel discards it; unlock breaks someone else's stuck lock.",
    { action: z.enum(["open", "save", "cancel", "unlock"]), path: text, message: text.optional() },
    async ({ fs, memory, issued }, { action, message, ...input }) => {
      if (action === "unlock") {
        const released = await locks.release(await intended(fs, input.path), { force: true });
        return { data: { released }, message: released ? "Unlocked." : "It was not locked." };
      }
      const path = await fs.realpath((await existing(fs, input.path)).path);
      const workingCopy = workingCopyOf(path);
      // Whichever the action, it is for whoever holds the lock.
      await locks.acquire(path);
      let keepsLock = false;
      try {
        const [file, isOpen] = [await fs.stat(path), await fs.exists(workingCopy)];
        if (action === "open") {
          if (!isOpen) await fs.cp(path, workingCopy, { overwrite: false });
          if (!isOpen) await memory.saw(path, file?.version);
          keepsLock = true;
          return {
            data: { path, workingCopy },
            message: `${isOpen ? "Resumed earlier work" : "Locked"}. Change ${workingCopy}, then save or cancel.`,
          };
        }
        if (!isOpen)
          throw new WorkspaceError("ENOENT", path, { reason: "not open for editing", hint: "Open it first." });
        keepsLock = true;
        // The lock may have run out, or been broken, in the meantime.
        if (action === "save") await memory.assertCurrent(file, issued);
        const saving: BatchOp[] = action === "save" ? [{ op: "cp", src: workingCopy, dest: path }] : [];
        const { versions } = await fs.batch([...saving, { op: "rm", path: workingCopy }], { message });
        await memory.saw(path, versions[path]);
        keepsLock = false;
        return {
          data: { path },
          message: `${action === "save" ? "Saved" : "Discarded the changes to"} ${path}, and unlocked it.`,
        };
      } finally {
        if (!keepsLock) await locks.release(path);
      }
    },
  );
