import { normalizePath } from "../fs/paths.ts";

/** What `path` means to a program whose working directory is `dir`. */
export function resolvePath(dir: string, path = "."): string {
  return normalizePath(path.startsWith("/") ? path : `${dir}/${path}`);
}
