import { hasCode, WorkspaceError } from "./errors.ts";
import { isWithin, rebase } from "./paths.ts";
import type { WorkspaceFs } from "./types.ts";

// A mount point shadows what the filesystem above it holds there. That filesystem follows its own symlinks, so it has to
// know its shadows: a path that a symlink leads into one is handed back to the mount, as a redirect.

const REDIRECT = "a symlink leads into another mount";

/** An ordinary error, so that it crosses RPC. Its path is where the symlinks led. */
export function redirectTo(path: string): WorkspaceError {
  const hint = "Use the path without the symlink, in a call of its own.";
  return new WorkspaceError("EXDEV", path, { reason: REDIRECT, hint });
}

export function isRedirect(error: unknown): error is WorkspaceError {
  return hasCode(error, "EXDEV") && error.reason === REDIRECT;
}

/** A view of a workspace that is part of a mount. */
export interface MountedView {
  readonly workspace: object;
  readonly roots: readonly string[];
  readonly shadows: Shadows;
}

/** The mount points that lie within one filesystem, as its own normalised paths. */
export class Shadows {
  constructor(
    readonly points: readonly string[],
    /** Shared by all the parts of a mount, because one view's root can be led into the shadows of another. */
    readonly views: MountedView[] = [],
  ) {}

  /** Whether `path` is a mount point or lies below one. */
  hides(path: string): boolean {
    return this.points.some((point) => isWithin(path, point));
  }

  /** Whether the mount decides what is at `path`: it is hidden, or it is a directory above a mount point. */
  overlaps(path: string): boolean {
    return this.points.some((point) => isWithin(path, point) || isWithin(point, path));
  }

  /** The same shadows, for the part that is mounted at `dir`. */
  inside(dir: string): string[] {
    if (this.hides(dir)) return ["/"];
    return this.points.filter((point) => isWithin(point, dir)).map((point) => rebase(point, dir, "/"));
  }

  /** Throws unless the filesystem itself may serve a path that ended at `end`, where it has an entry of type `type`. */
  assertServes(asked: string, end: string, type: string | undefined): void {
    if (!this.overlaps(end)) return;
    if (end !== asked) throw redirectTo(end);
    if (this.hides(end) || (type ?? "directory") !== "directory") throw new WorkspaceError("ENOENT", asked);
  }
}

type Copier = (shadows: Shadows) => WorkspaceFs | undefined;

const copiers = new WeakMap<object, { copy: Copier; members: object }>();

/** All that a mount calls on its parts. */
const MEMBERS = [
  ...["stat", "lstat", "readDir", "readFileBytes", "readFileStream", "realpath", "checksum", "pathOf", "glob"],
  ...["search", "getWorkspaceInfo", "batch", "mkdir", "changes", "locks", "history", "trash", "ownership"],
];

/** Says how to get a copy of `fs` that respects shadows by itself, as it resolves each path. */
export function supportShadows<Fs extends WorkspaceFs>(fs: Fs, copy: Copier): Fs {
  copiers.set(fs, { copy, members: { ...fs } });
  return fs;
}

/** That copy. There is none if the application has overridden a member of `fs`, since the copy would bypass it. */
export function copyWithShadows(fs: WorkspaceFs, shadows: Shadows): WorkspaceFs | undefined {
  const copier = copiers.get(fs);
  const copy = copier?.copy(shadows);
  if (!copier || !copy) return undefined;
  const original = (name: string) => Reflect.get(Object.hasOwn(copier.members, name) ? copier.members : copy, name);
  return MEMBERS.every((name) => Reflect.get(fs, name) === original(name)) ? copy : undefined;
}
