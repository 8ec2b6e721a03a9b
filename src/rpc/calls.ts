/**
 * All that a remote caller can reach, and whether it is safe to repeat. A name with a dot is a method of that part of a
 * view. `batch` carries every other change to the tree. The `forks` calls are answered only where the host offers them.
 */
export const REMOTE_CALLS = {
  stat: "read",
  lstat: "read",
  readDir: "read",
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
