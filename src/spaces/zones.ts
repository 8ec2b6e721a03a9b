import { type MountedFs, mount } from "../compose/mount/mount.ts";
import type { WorkspaceView } from "../fs/capabilities.ts";
import { WorkspaceError } from "../fs/errors.ts";
import { type Rule, underRule } from "../fs/rules.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import { folderName } from "./folder-name.ts";

const MB = 1_000_000;
const MONTH_MS = 30 * 86_400_000;

// History may hold twice the quota, so that even the removal of everything can be undone.

/** Options for the workspace of one user. */
export const USER_SPACE = {
  limits: { maxTotalBytes: 1000 * MB, maxFileBytes: 300 * MB },
  history: { versions: ["/documents/**"], trash: true, maxAgeMs: MONTH_MS, maxBytes: 2000 * MB },
} as const;

/** Options for the workspace of one group. */
export const GROUP_SPACE = {
  limits: { maxTotalBytes: 2000 * MB, maxFileBytes: 300 * MB },
  history: { versions: true, trash: true, maxAgeMs: MONTH_MS, maxBytes: 4000 * MB },
} as const;

const READ_AND_DELETE: Rule = {
  label: null,
  check(change) {
    if (change === "remove" || change === "purge") return;
    const hint = "Move or copy it to /storage, and change it there.";
    throw new WorkspaceError("EROFS", "", { reason: "uploads can only be read and deleted", hint });
  },
};

/** Where the application puts what a user attaches to a conversation. */
export function uploads(workspace: WorkspaceView, conversationId: string): WorkspaceView {
  return workspace.view({ root: `/uploads/${folderName(conversationId)}` });
}

export interface ZoneOptions {
  conversationId: string;
  actor?: string;
  /** By group id: each the user's own handle on a `groupSpace`, usually from `connect`. */
  groups?: Record<string, WorkspaceFs>;
}

/** One user's files as one tree: `/uploads`, `/storage`, `/documents` and `/groups/<id>`. */
export function zones(workspace: WorkspaceView, { conversationId, actor, groups = {} }: ZoneOptions): MountedFs {
  const own = workspace.view({ actor });
  return mount({
    "/uploads": underRule(uploads(own, conversationId), READ_AND_DELETE).view,
    "/storage": own.view({ root: "/storage" }),
    "/documents": own.view({ root: "/documents" }),
    ...Object.fromEntries(Object.entries(groups).map(([id, fs]) => [`/groups/${folderName(id)}`, fs])),
  });
}
