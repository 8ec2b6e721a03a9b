import { hasCode, invalid, type WorkspaceError } from "../fs/errors.ts";
import type { BatchOp } from "../fs/types.ts";

/**
 * All that a remote caller can reach, and whether it is safe to repeat. A name with a dot is a method of that part of a
 * view. `batch` carries every other change to the tree. The `forks` calls are answered only where the host offers them.
 */
export const REMOTE_CALLS = {
  stat: "read",
  lstat: "read",
  readDir: "read",
  listBelow: "read",
  readFileBytes: "read",
  readFileStream: "read",
  realpath: "read",
  checksum: "read",
  pathOf: "read",
  getWorkspaceInfo: "read",
  glob: "read",
  search: "read",
  diff: "read",
  diffContent: "read",
  changes: "read",
  "locks.list": "read",
  "history.list": "read",
  "history.read": "read",
  "trash.list": "read",
  "ownership.get": "read",
  "ownership.members": "read",
  "ownership.setMode": "write",
  "ownership.transfer": "write",
  batch: "write",
  "locks.acquire": "write",
  "locks.release": "write",
  "history.revert": "write",
  "history.clear": "write",
  "trash.restore": "write",
  "trash.empty": "write",
  "forks.list": "read",
  "forks.open": "read",
  "forks.base": "read",
  "forks.diff": "read",
  "forks.create": "write",
  "forks.merge": "write",
  "forks.discard": "write",
  "forks.delete": "write",
} as const;

export type RemoteCall = keyof typeof REMOTE_CALLS;

/**
 * Goes before the name of a call that is made in a fork. A server from before there were forks then refuses the call,
 * where it would have ignored a new field and changed the workspace.
 */
export const IN_FORK = "fork:";

/** The name of a request that carries many calls. Each is a message of its own, and so is each answer. */
export const BUNDLE = "bundle";
export const BUNDLE_CALLS = 1000;

/** Reads that may share a request, since they do not keep the others in it waiting for long. */
export const QUICK_READS: readonly RemoteCall[] = ["stat", "lstat", "readDir", "readFileBytes", "realpath"];

/** Whether an op may share a request: its work does not grow with a tree, and it waits for no stream. */
export function isQuick(op: BatchOp): boolean {
  if (op.op === "rm" || op.op === "cp") return !op.recursive;
  return !("content" in op && op.content instanceof ReadableStream);
}

/** Every release refuses in these words, which is how a client knows to do without a newer call. */
const NO_SUCH_CALL = "no such remote call";

export function unknownCall(): WorkspaceError {
  return invalid(NO_SUCH_CALL);
}

export function isUnknownCall(error: unknown): boolean {
  return hasCode(error, "EINVAL") && error.reason === NO_SUCH_CALL;
}
