import { confinements } from "../fs/confinement.ts";
import { WorkspaceError } from "../fs/errors.ts";
import type { Access } from "../ops/access.ts";
import { Workspace } from "../workspace.ts";

/** The caller behind a workspace, a view or a fork. Any other filesystem has none. */
export function accessOf(fs: object): Access | undefined {
  return confinements.get(fs) as Access | undefined;
}

/** No view will do, not even one with no root: a backup has the state, the snapshots and the audit trail, and no view does. */
export function accessToWhole(workspace: Workspace): Access {
  const access = workspace instanceof Workspace && accessOf(workspace);
  if (access) return access;
  throw new WorkspaceError("ENOTSUP", "", {
    reason: "a backup covers a whole workspace, and this is not a Workspace",
    hint: "Pass the Workspace itself. For the files of a view, a fork or a mount, use durable-workspace/archive.",
  });
}
