import * as mastra from "@mastra/core/workspace";
import { toWorkspaceError } from "../../fs/errors.ts";

/** Mastra's tools tell errors apart with `instanceof`. */
export function toMastraError(cause: unknown, path: string, operation: string, isDirectory = false): Error {
  if (cause instanceof mastra.FilesystemError) return cause;
  const error = toWorkspaceError(cause, path);
  switch (error.code) {
    case "ENOENT":
      return isDirectory ? new mastra.DirectoryNotFoundError(error.path) : new mastra.FileNotFoundError(error.path);
    case "EEXIST":
      return new mastra.FileExistsError(error.path);
    case "EISDIR":
      return new mastra.IsDirectoryError(error.path);
    case "ENOTDIR":
      return new mastra.NotDirectoryError(error.path);
    case "ENOTEMPTY":
      return new mastra.DirectoryNotEmptyError(error.path);
    case "EROFS":
      return new mastra.WorkspaceReadOnlyError(operation);
    case "EACCES":
    case "EPERM":
      return new mastra.PermissionError(error.path, operation);
    default:
      return new mastra.FilesystemError(
        error.hint ? `${error.message}. ${error.hint}` : error.message,
        error.code,
        error.path,
      );
  }
}
