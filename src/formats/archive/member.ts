import { invalid, messageOf, WorkspaceError } from "../../fs/errors.ts";
import type { EntryType } from "../../fs/types.ts";

export type ArchiveFormat = "zip" | "tar" | "tar.gz";

export interface ArchiveEntry {
  /** As the archive names it, without a trailing slash. */
  path: string;
  /** A `hardlink` is extracted as a copy of `target`. */
  type: EntryType | "hardlink";
  size: number;
  mode: number;
  updatedAt: number;
  target?: string;
}

/** An entry with its content, which can be read once, and only until the next member is asked for. */
export interface Member extends ArchiveEntry {
  content(): AsyncIterable<Uint8Array>;
}

/** A library's complaint about the bytes, as an error that names the file. A `WorkspaceError` is not one of those. */
export function unreadable(error: unknown, format: string, path: string): WorkspaceError {
  return error instanceof WorkspaceError ? error : invalid(`not a valid ${format} file (${messageOf(error)})`, path);
}
