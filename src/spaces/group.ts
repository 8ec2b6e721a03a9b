import type { FileOwner, GroupMode, Ownership, WorkspaceView } from "../fs/capabilities.ts";
import { invalid, WorkspaceError } from "../fs/errors.ts";
import { type Rule, underRule } from "../fs/rules.ts";
import { copyWithShadows, supportShadows } from "../fs/shadows.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { GivenModeFs } from "./given-mode.ts";
import { assertMode, labelOf, ownerOf } from "./owners.ts";

export interface GroupOptions {
  /** Asked on each call, so someone who is removed loses access at once. */
  isMember(user: string): boolean | Promise<boolean>;
  /** For `ownership.members`. */
  members?(): readonly string[] | Promise<readonly string[]>;
  /** For a new file that is written without a `groupMode`; `"group"` if not given. */
  defaultMode?: GroupMode;
}

export type MemberFs = WorkspaceFs &
  Pick<WorkspaceView, "changes" | "locks" | "history" | "trash"> & { ownership: Ownership };

function ruleFor(user: string, modeNow: () => GroupMode): Rule {
  return {
    get label() {
      return labelOf({ owner: user, mode: modeNow() });
    },
    check(change, label) {
      if (change === "purge")
        throw new WorkspaceError("EPERM", "", { reason: "a member cannot drop a group's history" });
      const { owner, mode } = ownerOf(label);
      if (mode === "group" || (owner === user && (mode === "owner" || change === "create"))) return;
      const reason =
        mode === "owner_ro"
          ? "it is, or holds, a read-only file"
          : `it is, or holds, a file that only ${owner} may change`;
      throw new WorkspaceError("EACCES", "", {
        reason,
        hint: `Work on a copy, or have ${owner} change the file's mode.`,
      });
    },
  };
}

/** Each method of `object`, behind `guard`. */
function guarded<T extends object>(object: T, guard: () => Promise<void>): T {
  const behind = ([name, method]: [string, (...args: unknown[]) => unknown]) => [
    name,
    (...args: unknown[]) => guard().then(() => method(...args)),
  ];
  return Object.fromEntries(Object.entries(object).map(behind));
}

/**
 * A group's files, with its rules enforced beside the data. Keep it in the group's own Durable Object.
 *
 * @example
 * files(user: string) {
 *   return expose(this.group.as(user));
 * }
 */
export function groupSpace(workspace: WorkspaceView, options: GroupOptions): { as(user: string): MemberFs } {
  const { defaultMode = "group" } = options;
  assertMode(defaultMode);
  if (typeof options.isMember !== "function") throw invalid("isMember must be a function");

  function member(user: string, files: WorkspaceView): MemberFs {
    const open = (modeNow: () => GroupMode) => underRule(files, ruleFor(user, modeNow));
    const { view, labelOf: read, relabel } = open(() => defaultMode);
    const guard = async () => {
      if ((await options.isMember(user)) !== true)
        throw new WorkspaceError("EACCES", "", { reason: "not a member of this group" });
    };
    const change = (path: string, fields: Partial<FileOwner>) =>
      relabel(path, (label) => {
        const { owner, mode } = ownerOf(label);
        if (owner === user) return labelOf({ owner, mode, ...fields });
        throw new WorkspaceError("EACCES", "", {
          reason: `only its owner${owner === null ? "" : `, ${owner},`} may do that`,
        });
      });
    const ownership: Ownership = {
      get: async (path) => ownerOf(await read(path)),
      async setMode(path, mode) {
        assertMode(mode);
        await change(path, { mode });
      },
      async transfer(path, owner) {
        if (typeof owner !== "string" || (await options.isMember(owner)) !== true)
          throw invalid("the new owner is not a member", path);
        await change(path, { owner });
      },
      members: async () => (options.members ? [...(await options.members())] : null),
    };
    const fs = Object.assign(
      new GivenModeFs(open, defaultMode, guard),
      guarded({ changes: view.changes.bind(view) }, guard),
      {
        locks: guarded(view.locks, guard),
        history: guarded(view.history, guard),
        trash: guarded(view.trash, guard),
        ownership: guarded(ownership, guard),
      },
    );
    return supportShadows(fs, (shadows) => {
      const copy = copyWithShadows(files, shadows) as WorkspaceView | undefined;
      return copy && member(user, copy);
    });
  }
  return {
    as(user) {
      if (typeof user !== "string") throw invalid("user must be a string");
      return member(user, workspace.view({ actor: user }));
    },
  };
}
