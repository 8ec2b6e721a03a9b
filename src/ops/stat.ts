import { WorkspaceError } from "../fs/errors.ts";
import { DIRECTORY_TYPE } from "../fs/mime.ts";
import { basename } from "../fs/paths.ts";
import type { FileInfo } from "../fs/types.ts";
import { describe } from "../store/tree/entry.ts";
import type { ExistingPlace } from "../store/tree/place.ts";
import { FOLLOW, type Resolver } from "../store/tree/resolver.ts";

/** A view's root reads as an empty directory until something is written in it. */
const UNMADE_ROOT: FileInfo = {
  ...{ path: "/", name: "", type: "directory", mimeType: DIRECTORY_TYPE, size: 0 },
  ...{ createdAt: 0, updatedAt: 0, id: "root", version: "0", mode: 0o755 },
};

export function describePlace(paths: Resolver, place: ExistingPlace, path: string): FileInfo {
  const info = describe(place.entry, path, basename(path));
  const target = place.entry.type === "symlink" ? paths.visibleTarget(place) : undefined;
  if (target !== undefined) info.target = target;
  return info;
}

export function stat(paths: Resolver, path: string, follow: boolean): FileInfo | null {
  const place = paths.find(path, follow);
  if (place) return describePlace(paths, place, path);
  return path === "/" ? { ...UNMADE_ROOT } : null;
}

export function realpath(paths: Resolver, path: string): string {
  const place = path === "/" ? paths.root : paths.find(path, FOLLOW);
  if (!place) throw new WorkspaceError("ENOENT", path);
  return paths.visiblePath(place.path) ?? path;
}
