import { type ErrorCode, errorToJson, WorkspaceError } from "../../fs/errors.ts";

const STATUS: Record<ErrorCode, number> = {
  EACCES: 403,
  EBUSY: 423,
  EDQUOT: 413,
  EEXIST: 409,
  EFBIG: 413,
  EINVAL: 400,
  EIO: 500,
  EISDIR: 409,
  ELOOP: 409,
  ENAMETOOLONG: 400,
  ENOENT: 404,
  ENOSPC: 507,
  ENOTDIR: 409,
  ENOTEMPTY: 409,
  ENOTSUP: 501,
  EPERM: 403,
  EROFS: 403,
  ESTALE: 412,
  EXDEV: 409,
};

export function json(body: unknown, status = 200, headers: Record<string, string> = {}): Response {
  const safe = { "cache-control": "no-store", "x-content-type-options": "nosniff" };
  return Response.json(body, { status, headers: { ...safe, ...headers } });
}

export function errorResponse(cause: unknown, status?: number, headers?: Record<string, string>): Response {
  const error = errorToJson(cause);
  return json({ error }, status ?? STATUS[error.code], headers);
}

/** For the refusals whose status says more than their code. */
export function refusal(
  status: number,
  code: ErrorCode,
  reason: string,
  hint?: string,
  headers?: Record<string, string>,
): Response {
  return errorResponse(new WorkspaceError(code, "", { reason, hint }), status, headers);
}
