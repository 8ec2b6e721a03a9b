const DESCRIPTIONS = {
  EACCES: "permission denied",
  EBUSY: "locked",
  EDQUOT: "quota exceeded",
  EEXIST: "already exists",
  EFBIG: "too large",
  EINVAL: "invalid argument",
  EIO: "input/output error",
  EISDIR: "is a directory",
  ELOOP: "too many levels of symbolic links",
  ENAMETOOLONG: "name too long",
  ENOENT: "no such file or directory",
  ENOSPC: "storage is full",
  ENOTDIR: "not a directory",
  ENOTEMPTY: "directory not empty",
  ENOTSUP: "not supported",
  EPERM: "operation not permitted",
  EROFS: "read-only filesystem",
  ESTALE: "changed since it was read",
  EXDEV: "spans more than one filesystem",
} as const;

export type ErrorCode = keyof typeof DESCRIPTIONS;

interface ErrorDetails {
  /** What went wrong, in place of the code's usual description. */
  reason?: string | undefined;
  /** What the caller can do about it. */
  hint?: string | undefined;
  cause?: unknown;
}

/** Every failure of a `WorkspaceFs`. The message reads `CODE: reason: path`. */
export class WorkspaceError extends Error {
  override readonly name = "WorkspaceError";
  readonly code: ErrorCode;
  /** The path as the caller knows it; `""` when the failure concerns no one path. */
  readonly path: string;
  readonly reason: string;
  declare readonly hint?: string;

  constructor(code: ErrorCode, path: string, { reason = DESCRIPTIONS[code], hint, cause }: ErrorDetails = {}) {
    super(path ? `${code}: ${reason}: ${path}` : `${code}: ${reason}`, cause === undefined ? undefined : { cause });
    this.code = code;
    this.path = path;
    this.reason = reason;
    if (hint !== undefined) this.hint = hint;
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is WorkspaceError {
  return error instanceof WorkspaceError && codes.includes(error.code);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function invalid(reason: string, path = "", hint?: string): WorkspaceError {
  return new WorkspaceError("EINVAL", path, { reason, hint });
}

/** Gives any failure the one shape. One that names no path yet is given `path`. */
export function toWorkspaceError(error: unknown, path: string): WorkspaceError {
  if (!(error instanceof WorkspaceError))
    return new WorkspaceError("EIO", path, { reason: messageOf(error), cause: error });
  return error.path || !path ? error : atPath(error, path);
}

/** The same failure, told of another path. */
export function atPath(error: WorkspaceError, path: string): WorkspaceError {
  return new WorkspaceError(error.code, path, { reason: error.reason, hint: error.hint, cause: error.cause });
}

export function errorToJson(cause: unknown) {
  const { code, message, hint, path, reason } = toWorkspaceError(cause, "");
  return { code, message, hint, path, reason };
}

/** Also takes an error that crossed RPC, which keeps its fields but not its class. Anything else is `EIO`. */
export function errorFromJson(value: unknown): WorkspaceError {
  const { code, message, hint, path, reason }: Record<string, unknown> = Object(value);
  const text = (field: unknown) => (typeof field === "string" ? field : undefined);
  const known = typeof code === "string" && Object.hasOwn(DESCRIPTIONS, code) ? (code as ErrorCode) : "EIO";
  return new WorkspaceError(known, text(path) ?? "", { reason: text(reason) ?? text(message), hint: text(hint) });
}
