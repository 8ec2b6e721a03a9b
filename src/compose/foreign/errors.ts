import { errorFromJson, hasCode, messageOf, WorkspaceError } from "../../fs/errors.ts";

/** A `FileSystem` often names the code only at the start of its message. */
export function foreignError(error: unknown): WorkspaceError {
  if (error instanceof WorkspaceError) return error;
  const [, named, reason = ""] = /^(?:(E[A-Z]+): )?(.*)$/s.exec(messageOf(error)) ?? [];
  const { code } = errorFromJson({ code: named ?? Object(error).code });
  return new WorkspaceError(code, "", { reason, cause: error });
}

/** What `call` gives, or `null` if its path is missing. */
export async function unlessMissing<T>(call: () => Promise<T>): Promise<T | null> {
  try {
    return await call();
  } catch (cause) {
    const error = foreignError(cause);
    if (hasCode(error, "ENOENT", "ENOTDIR")) return null;
    throw error;
  }
}

/** The cause of a batch's error when what the batch had changed could not be put back. */
export class UndoFailure extends Error {}
