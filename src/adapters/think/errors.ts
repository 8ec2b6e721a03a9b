import { type ErrorCode, WorkspaceError } from "../../fs/errors.ts";
import { normalizePath } from "../../fs/paths.ts";

export type Wording = Partial<Record<ErrorCode, string>>;

/** The tools hand an error's message to the model, so a failure that `@cloudflare/computer` also has reads the same. */
const WORDING: Wording = {
  EEXIST: "path exists",
  EISDIR: "path is a directory",
  ENOENT: "no such path",
  ENOTDIR: "not a directory",
  ENOTEMPTY: "directory not empty",
};

export const CREATING: Wording = {
  ENOENT: "parent directory missing",
  ENOTDIR: "parent path segment is not a directory",
};

export const REPLACING: Wording = {
  EISDIR: "cannot overwrite directory",
  ENOTDIR: "cannot overwrite non-directory",
  ENOTEMPTY: "not empty",
};

export function failure(code: ErrorCode, path: string, reason: string): WorkspaceError {
  const message = path ? `${reason}: ${path}` : reason;
  return Object.defineProperties(new WorkspaceError(code, path, { reason }), {
    name: { value: "WorkspaceFsError" },
    message: { value: message },
  });
}

/** A relative path is refused: a model that sends one means `/workspace`, and would get the root. */
export function absolute(path: string): string {
  if (path === "") throw failure("EINVAL", "", "Invalid path (empty)");
  const normalized = normalizePath(path);
  if (!path.startsWith("/")) throw failure("EINVAL", path, "Invalid path (must be absolute)");
  let depth = 0;
  for (const name of path.split("/")) {
    if (name !== "" && name !== ".") depth += name === ".." ? -1 : 1;
    if (depth < 0) throw failure("EINVAL", path, "Invalid path (escapes root)");
  }
  return normalized;
}

/** Does `work` on the normalised path, and words its failure. */
export async function at<T>(given: string, work: (path: string) => Promise<T>, wording?: Wording): Promise<T> {
  const path = absolute(given);
  try {
    return await work(path);
  } catch (error) {
    if (!(error instanceof WorkspaceError)) throw error;
    if (error.code === "ELOOP") throw failure("ELOOP", "", "too many symlinks resolving path");
    const reason = wording?.[error.code] ?? WORDING[error.code];
    if (reason) throw failure(error.code, error.path || path, reason);
    // The model sees nothing but the message.
    throw error.hint ? Object.assign(error, { message: `${error.message}. ${error.hint}` }) : error;
  }
}

/** What a read gave, or `ENOENT` for `null`. */
export function found<T>(value: T | null, path: string): T {
  if (value === null) throw new WorkspaceError("ENOENT", path);
  return value;
}
