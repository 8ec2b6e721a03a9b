import { WorkspaceError } from "../../fs/errors.ts";
import { childPath, dirname, normalizePath } from "../../fs/paths.ts";
import type { FileInfo } from "../../fs/types.ts";

// A workspace and just-bash both read a path by its spelling alone: `link/..` is the symlink's own directory, `file/` is
// the file, and the empty path is the working directory. A kernel does not, and scripts count on that.

/** What the empty path resolves to. Nothing can have this name. */
export const NOWHERE = "/\0";

const NEEDS_LOOKUP = /\/\.\.(\/|$)|\/\.?$/;

interface Lookups {
  find(path: string, how: "stat" | "lstat"): Promise<FileInfo | null>;
  realpath(path: string): Promise<string>;
}

/** An absolute path that still has every `..` and closing `/`, for `locate` to judge. */
export function joinPath(dir: string, operand: string): string {
  if (operand === "") return NOWHERE;
  const path = operand.startsWith("/") ? operand : childPath(dir, operand);
  return NEEDS_LOOKUP.test(path) ? path : normalizePath(path);
}

async function realDirectory(files: Lookups, path: string): Promise<string | undefined> {
  const info = await files.find(path, "stat");
  if (info && info.type !== "directory") throw new WorkspaceError("ENOTDIR", path);
  return info ? files.realpath(path) : undefined;
}

/** The normalised path of what a kernel would find at a joined path. The last name in it need not exist. */
export async function locate(files: Lookups, joined: string): Promise<string> {
  if (joined === NOWHERE) throw new WorkspaceError("ENOENT", "");
  if (joined === "/" || !NEEDS_LOOKUP.test(joined)) return joined;
  let path = "/";
  for (const name of joined.split("/")) {
    if (name === "..") {
      const dir = await realDirectory(files, path);
      if (dir === undefined) throw new WorkspaceError("ENOENT", path);
      path = dirname(dir);
    } else if (name !== "" && name !== ".") path = childPath(path, name);
  }
  if (!/\/\.?$/.test(joined)) return path;
  const dir = await realDirectory(files, path);
  if (dir === undefined && (joined.endsWith(".") || (await files.find(path, "lstat"))))
    throw new WorkspaceError("ENOENT", path);
  return dir ?? path;
}

/** A workspace would create the missing parents. In a script they are a typing mistake or an empty variable. */
export async function assertParent(files: Lookups, path: string): Promise<void> {
  const parent = dirname(path);
  if (parent === "/" || path.startsWith("/dev/")) return;
  const info = await files.find(parent, "stat");
  if (info?.type !== "directory") throw new WorkspaceError(info ? "ENOTDIR" : "ENOENT", path);
}

/** The last name in an operand, as it was typed. */
export function lastName(operand: string): string {
  return /([^/]*)\/*$/.exec(operand)?.[1] ?? "";
}

/** How a program shows the entry `name` of a directory that was typed as `dir`. */
export function below(dir: string, name: string): string {
  return dir.endsWith("/") ? dir + name : `${dir}/${name}`;
}
