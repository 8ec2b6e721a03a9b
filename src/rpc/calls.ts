/**
 * All that a remote caller can reach, and whether it is safe to repeat. A name with a dot is a method of that part of a
 * view. `batch` carries every other change to the tree.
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
} as const;

export type RemoteCall = keyof typeof REMOTE_CALLS;
