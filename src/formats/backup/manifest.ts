import { decodeUtf8, encodeUtf8 } from "../../fs/bytes.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";

const FORMAT = "durable-workspace-backup";
/** Rises with any change that an earlier release would misread, or would restore with something missing. */
const VERSION = 1;

/** The members that frame every backup: two at its start, and one at its end. */
export const MANIFEST = "manifest.json";
export const MANIFEST_CHECKSUM = "manifest.sha256";
export const CHECKSUM = "backup.sha256";

const COUNTS = ["stamp", "nextForkRev", "files", "directories", "symlinks", "bytes"] as const;

/** `docs/backup.md` describes each field. */
export type Manifest = Readonly<Record<"createdAt" | (typeof COUNTS)[number], number>>;

export function notABackup(): WorkspaceError {
  const hint = "It must be the bytes that backup() gave. One that was unpacked and packed again is not accepted.";
  return invalid("this is not a workspace backup, or its start is damaged", "", hint);
}

export function damaged(how: string): WorkspaceError {
  return invalid(`the backup is damaged: ${how}`, "", "Use another copy of it.");
}

export function formatManifest(manifest: Manifest): Uint8Array {
  return encodeUtf8(`${JSON.stringify({ format: FORMAT, version: VERSION, ...manifest }, null, 2)}\n`);
}

function fieldsOf(bytes: Uint8Array): Record<string, unknown> {
  try {
    return Object(JSON.parse(decodeUtf8(bytes)));
  } catch {
    return {};
  }
}

export function parseManifest(bytes: Uint8Array): Manifest {
  const { format, version, ...fields } = fieldsOf(bytes);
  if (format !== FORMAT) throw notABackup();
  if (typeof version === "number" && version > VERSION) {
    throw new WorkspaceError("ENOTSUP", "", {
      reason: `the backup has version ${version}, which is newer than the version ${VERSION} that this release reads`,
      hint: "Upgrade durable-workspace.",
    });
  }
  // Half of all safe integers stay free for the stamps that follow a restore.
  const isCount = (value: unknown) => Number.isInteger(value) && Number(value) >= 0 && Number(value) < 2 ** 52;
  const isWhole =
    version === VERSION && Number.isFinite(fields.createdAt) && COUNTS.every((key) => isCount(fields[key]));
  if (!isWhole) throw damaged("its manifest is unreadable");
  return fields as Manifest;
}
