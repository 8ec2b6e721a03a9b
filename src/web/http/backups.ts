import type { ServedBackups } from "../../fs/backups.ts";
import { WorkspaceError } from "../../fs/errors.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { contentDisposition, withLength } from "./download.ts";
import type { RequestBody } from "./request-body.ts";
import { count, flag } from "./request-path.ts";
import { json } from "./responses.ts";

interface BackupCall {
  fs: WorkspaceFs;
  query: URLSearchParams;
  body: RequestBody;
  backups: ServedBackups | undefined;
}

function offered({ backups }: BackupCall): ServedBackups {
  if (backups) return backups;
  const hint = "The host offers them by passing backups: serveBackups(workspace) to createFileRoutes().";
  throw new WorkspaceError("ENOTSUP", "", { reason: "backups are not offered here", hint });
}

/** The length comes first, so that any client can see a download that broke off. */
export async function downloadBackup(call: BackupCall): Promise<Response> {
  const stream = await offered(call).backup(call.fs);
  return new Response(withLength(stream, stream.size), {
    headers: {
      "content-type": "application/x-tar",
      "content-length": `${stream.size}`,
      "content-disposition": contentDisposition("attachment", "workspace-backup.tar"),
      "cache-control": "no-store, no-transform",
      "x-content-type-options": "nosniff",
    },
  });
}

/** Takes a whole backup, or with `more` one part of it. */
export async function uploadBackup(call: BackupCall): Promise<Response> {
  const { fs, query, body } = call;
  const offset = query.get("offset") === "0" ? 0 : (count(query, "offset") ?? 0);
  const part = { id: query.get("id") ?? undefined, offset, isLast: !flag(query, "more") };
  const next = await offered(call).restore(fs, body.read(), part);
  if (part.isLast) return new Response(null, { status: 204 });
  return json({ ...next, maxBytes: Math.min(body.maxBytes, Number.MAX_SAFE_INTEGER) }, 202);
}
