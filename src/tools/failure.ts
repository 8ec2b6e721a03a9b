import { type ErrorCode, toWorkspaceError } from "../fs/errors.ts";
import { fitBytes } from "../run/output.ts";
import { READ_AGAIN } from "./memory.ts";
import type { ToolResult } from "./tool.ts";

const MESSAGE_BYTES = 2000;

/** In the tools' own terms. These take the place of the filesystem's hints, which ask for what no tool can do. */
const HINTS: Partial<Record<ErrorCode, string>> = {
  EBUSY: "Someone else is working on it. Do something else, and try again later.",
  ESTALE: READ_AGAIN,
};

/** For an error that brings no hint of its own, or one that names the filesystem's methods. */
const FALLBACKS: Partial<Record<ErrorCode, string>> = {
  EACCES: "This is not allowed. Use another path, or tell the user.",
  EEXIST: "Choose another path, or pass overwrite: true.",
  EFBIG: "Work on a smaller part, or split the file.",
  EINVAL: "Correct the arguments, and call again.",
  EISDIR: "It is a folder. Use list to see what it holds.",
  ENOENT: "Use list or glob to find the right path.",
  ENOTDIR: "Part of the path is a file. Use list to check it.",
  EPERM: "This is not allowed. Work on what the folder holds instead.",
  EROFS: "This place is read-only. Copy the file elsewhere to change it.",
};
const NAMES_A_METHOD = /FileStream|\bcheck\(/;

/** Any error as a result that is short, and says what to do next. */
export function failure(cause: unknown): ToolResult {
  const error = toWorkspaceError(cause, "");
  const { code } = error;
  const short = (text: string) => fitBytes(text, MESSAGE_BYTES).text;
  const own = NAMES_A_METHOD.test(error.hint ?? "") ? undefined : error.hint;
  const hint = HINTS[code] ?? own ?? FALLBACKS[code] ?? "Try once more; if it fails again, tell the user.";
  const details = { path: short(error.path), ...Object(Reflect.get(error, "details")) };
  return { success: false, error: { code, message: short(error.message), details, hint: short(hint) } };
}
