import { hasCode, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { isWithin, rebase, splitPath } from "../../fs/paths.ts";
import { type MountedView, Shadows } from "../../fs/shadows.ts";
import { childPlace, type ExistingPlace, exists, type Place, rootPlace } from "./place.ts";
import { scopeRootOf } from "./symlink-scope.ts";
import type { Tree } from "./tree.ts";

export const FOLLOW = true;
export const NO_FOLLOW = false;

/** Turns a caller's paths into places, never outside the caller's root. Good until the tree next changes. */
export class Resolver {
  root: Place;
  #asked = "";
  /** The workspace paths of the symlinks followed for the present path. */
  #followed: string[] = [];
  #shadows: Shadows | undefined;

  /** `roots` are the roots of nested views, outermost first; each resolves inside the one before. */
  constructor(
    readonly tree: Tree,
    roots: readonly string[],
    mounted?: MountedView,
  ) {
    this.root = rootPlace(tree);
    for (const root of roots) {
      this.root = this.#walk(this.root, [...splitPath(root), "."], this.root, FOLLOW);
    }
    if (mounted && this.#followed.length > 0) this.#assertRootIsVisible(mounted);
    if (mounted?.shadows.points.length) this.#shadows = mounted.shadows;
  }

  /** Where `path` is, or would be once its parents are made. `follow` concerns only the last component. */
  resolve(path: string, follow: boolean): Place {
    this.#asked = path;
    if (this.#followed.length > 0) this.#followed = [];
    const place = this.#walk(this.root, splitPath(path), this.root, follow);
    this.#shadows?.assertServes(path, rebase(place.path, this.root.path, "/"), place.entry?.type);
    return place;
  }

  /** What a reader finds at `path`. */
  find(path: string, follow: boolean): ExistingPlace | undefined {
    const place = this.locate(path, follow);
    return place && exists(place) ? place : undefined;
  }

  /** As `resolve`, for a reader, to whom a path below a file or out of the view is just nowhere. */
  locate(path: string, follow: boolean): Place | undefined {
    try {
      return this.resolve(path, follow);
    } catch (error) {
      if (hasCode(error, "ENOENT", "ENOTDIR", "EACCES")) return undefined;
      throw error;
    }
  }

  existing(path: string, follow: boolean): ExistingPlace {
    const place = this.resolve(path, follow);
    if (!exists(place)) throw new WorkspaceError("ENOENT", path);
    return place;
  }

  /** The caller's name for a workspace path; `undefined` outside the caller's root. */
  visiblePath(path: string): string | undefined {
    return isWithin(path, this.root.path) ? rebase(path, this.root.path, "/") : undefined;
  }

  /** Whether the caller may know what was once at a workspace path: it is in their root, and no mount is in its place. */
  showsPast(path: string): boolean {
    return isWithin(path, this.root.path) && !this.#isShadowed(path);
  }

  /** The workspace's name for a caller's path, with no symlink followed. */
  realPathOf(path: string): string {
    return rebase(path, "/", this.root.path);
  }

  /** A symlink's target in the caller's terms: as written wherever that means the same, and hidden if it leads out. */
  visibleTarget(link: ExistingPlace): string | undefined {
    const target = link.entry.content ?? "";
    const scopeRoot = scopeRootOf(link);
    if (!scopeRoot) return undefined;
    if (scopeRoot.path === this.root.path) return target;

    const floor = splitPath(scopeRoot.path).length;
    const names = splitPath((target.startsWith("/") ? scopeRoot : (link.parent ?? scopeRoot)).path);
    let meansTheSame = !target.startsWith("/");
    for (const name of target.split("/")) {
      if (name === "..") {
        meansTheSame &&= names.length > Math.max(floor, splitPath(this.root.path).length);
        if (names.length > floor) names.pop();
      } else if (name !== "" && name !== ".") names.push(name);
    }
    return meansTheSame ? target : this.visiblePath(`/${names.join("/")}`);
  }

  #walk(from: Place, names: string[], top: Place, follow: boolean): Place {
    let place = from;
    for (let i = 0; i < names.length; i++) {
      const name = names[i] as string;
      const shadowed = this.#shadows && this.#stepInShadows(place, name, top);
      if (shadowed) {
        place = shadowed;
        continue;
      }
      if (place.entry && place.entry.type !== "directory") throw this.#failure("ENOTDIR", place);
      if (name === "" || name === ".") continue;
      if (name === "..") {
        if (!place.entry) throw this.#failure("ENOENT", place);
        if (place.path !== top.path) place = place.parent ?? top;
        continue;
      }
      place = childPlace(this.tree, place, name);
      if (exists(place) && place.entry.type === "symlink" && (follow || i < names.length - 1)) {
        place = this.#follow(place);
      }
    }
    return place;
  }

  #isShadowed(path: string): boolean {
    return (
      !!this.#shadows && isWithin(path, this.root.path) && this.#shadows.overlaps(rebase(path, this.root.path, "/"))
    );
  }

  /** A step at, below or on the way to a mount point. There, what is stored neither stops a path nor leads it elsewhere. */
  #stepInShadows(place: Place, name: string, top: Place): Place | undefined {
    if (name === "" || name === "." || name === "..") {
      if (!this.#isShadowed(place.path)) return undefined;
      return name === ".." && place.path !== top.path ? (place.parent ?? top) : place;
    }
    const child = childPlace(this.tree, place, name);
    if (child.path === this.root.path || !this.#isShadowed(child.path)) return undefined;
    // Nothing can be stored below a file, so a path that turns off here must still meet that file.
    return place.entry && place.entry.type !== "directory" ? { ...child, entry: place.entry } : child;
  }

  /** Whoever can write where this view's root is could put a symlink there, to see what the mount hides in another part. */
  #assertRootIsVisible({ workspace, shadows }: MountedView): void {
    for (const other of shadows.views) {
      if (other.workspace !== workspace || other.shadows.points.length === 0) continue;
      const { path } = new Resolver(this.tree, other.roots).root;
      const hidden = new Shadows(other.shadows.points.map((point) => rebase(point, "/", path)));
      const isInReach = this.#followed.some((symlink) => isWithin(symlink, path) && !hidden.overlaps(symlink));
      if (!isInReach || !hidden.overlaps(this.root.path)) continue;
      throw new WorkspaceError("EACCES", "", { reason: "a symlink leads this part's root to what the mount hides" });
    }
  }

  #follow(link: ExistingPlace): Place {
    if (this.#followed.push(link.path) > LIMITS.symlinkDepth) throw this.#failure("ELOOP", link);
    const scopeRoot = scopeRootOf(link);
    if (!scopeRoot) throw this.#escape();
    const target = link.entry.content ?? "";
    const start = target.startsWith("/") ? scopeRoot : (link.parent ?? scopeRoot);
    const end = this.#walk(start, target.split("/"), scopeRoot, FOLLOW);
    if (!isWithin(end.path, scopeRoot.path) || !isWithin(end.path, this.root.path)) throw this.#escape();
    return end;
  }

  /** What went wrong outside the caller's root is not the caller's to know. */
  #failure(code: "ENOTDIR" | "ENOENT" | "ELOOP", at: Place): WorkspaceError {
    return isWithin(at.path, this.root.path) ? new WorkspaceError(code, this.#asked) : this.#escape();
  }

  #escape(): WorkspaceError {
    return new WorkspaceError("EACCES", this.#asked, { reason: "link leaves its view" });
  }
}
