import { WorkspaceError } from "../fs/errors.ts";
import type { Precondition } from "../fs/types.ts";
import { formatStamp } from "../store/stamps.ts";
import type { Entry } from "../store/tree/entry.ts";

export function assertVersion(entry: Entry | undefined, { path, ifVersion }: Precondition & { path: string }): void {
  if (ifVersion === undefined || ifVersion === (entry ? formatStamp(entry.version) : null)) return;
  const reason = !entry ? "removed since it was read" : ifVersion === null ? "created since it was read" : undefined;
  throw new WorkspaceError("ESTALE", path, { reason, hint: "Read it again, then repeat the change." });
}

export function alreadyExists(path: string): WorkspaceError {
  return new WorkspaceError("EEXIST", path, { hint: "Choose another path, or pass overwrite: true." });
}
