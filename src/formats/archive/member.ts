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

const TYPE_BITS = { file: 0o100000, hardlink: 0o100000, directory: 0o040000, symlink: 0o120000 };

/** The mode as `stat` gives it, with the type in it, which is how a zip tells a symlink. */
export function unixModeOf({ type, mode }: ArchiveEntry): number {
  return TYPE_BITS[type] | mode;
}

/** On Windows a backslash separates names too. So these start at a drive, or go up a folder. */
const LEAVES_ON_WINDOWS = /^[a-z]:|(^|[\\/])\.\.([\\/]|$)/i;

/** For a name that is ordinary here, but would be written outside the folder that the zip is extracted to. */
export function leavesFolder(name: string): WorkspaceError {
  return invalid("on Windows, this name would lead out of the folder that the zip is extracted to", name, "Rename it.");
}

export function assertStaysInside(name: string): void {
  if (LEAVES_ON_WINDOWS.test(name)) throw leavesFolder(name);
}
