import { atPath, hasCode, invalid, toWorkspaceError, WorkspaceError } from "../../fs/errors.ts";
import { DIRECTORY_TYPE } from "../../fs/mime.ts";
import { basename, dirname, isWithin, normalizePath, rebase, splitPath } from "../../fs/paths.ts";
import { isRedirect, Shadows } from "../../fs/shadows.ts";
import type { BatchOp, BatchResult, EntryType, FileInfo, WorkspaceFs } from "../../fs/types.ts";
import { withShadows } from "./shadowed-fs.ts";

/** Whether a relative target, read from `dir`, passes above the root. */
export function climbsOut(dir: string, target: string): boolean {
  let depth = splitPath(dir).length;
  return target.split("/").some((name) => {
    if (name !== "" && name !== ".") depth += name === ".." ? -1 : 1;
    return depth < 0;
  });
}

/** One mounted filesystem, and the translation between its terms and the whole tree's. */
export class Mount {
  readonly idPrefix: string;
  /** What calls go to: `fs` without what deeper mounts hide. */
  readonly shadowed: WorkspaceFs;

  constructor(
    readonly point: string,
    readonly fs: WorkspaceFs,
    readonly shadows: Shadows,
  ) {
    this.shadowed = withShadows(fs, shadows);
    this.idPrefix = `${encodeURIComponent(point)}:`;
  }

  inner(path: string): string {
    return rebase(path, this.point, "/");
  }

  outer(path: string): string {
    return rebase(path, "/", this.point);
  }

  describe(info: FileInfo): FileInfo {
    const path = this.outer(info.path);
    const told = { ...info, path, name: basename(path), id: this.idPrefix + info.id };
    const { target } = info;
    if (target === undefined || this.point === "/") return told;
    if (target.startsWith("/")) return { ...told, target: this.outer(normalizePath(target)) };
    // Inside its own filesystem `..` stops at the root, so as written this target would mislead.
    const dir = dirname(info.path);
    return climbsOut(dir, target) ? { ...told, target: this.outer(normalizePath(`${dir}/${target}`)) } : told;
  }

  /** Runs a call on the filesystem, telling its failure with the outer path. */
  async ask<T>(call: (fs: WorkspaceFs) => Promise<T>): Promise<T> {
    try {
      return await call(this.shadowed);
    } catch (cause) {
      const error = toWorkspaceError(cause, "");
      throw error.path.startsWith("/") ? atPath(error, this.outer(error.path)) : error;
    }
  }

  async commit(call: (fs: WorkspaceFs) => Promise<BatchResult>): Promise<BatchResult> {
    const { rev, versions } = await this.ask(call);
    return { rev, versions: Object.fromEntries(Object.entries(versions).map(([path, v]) => [this.outer(path), v])) };
  }
}

/** For a call that spans the mount: a mount that refuses the caller, as a group may, must not fail the others. */
export function unlessRefused(error: unknown): undefined {
  if (!hasCode(error, "EACCES")) throw error;
}

/** Which filesystem each path belongs to. Paths are normalised. */
export class MountTable {
  /** Deepest first. */
  readonly mounts: Mount[] = [];
  /** The mount points and all above them: directories, whatever the filesystems hold there. */
  readonly fixed = new Set(["/"]);

  /** Whether one part is mounted inside another, so that a symlink can lead from that one into it. */
  readonly hasShadows: boolean;

  /** `outer` are the shadows of the mount that this one is a part of. */
  constructor(
    mounts: Record<string, WorkspaceFs>,
    private readonly outer = new Shadows([]),
  ) {
    const parts = new Map<string, WorkspaceFs>();
    for (const [path, fs] of Object.entries(mounts ?? {})) {
      const point = normalizePath(path);
      if (typeof fs?.lstat !== "function") throw invalid("what is mounted must be a WorkspaceFs", point);
      if (parts.has(point)) throw invalid("mounted twice", point);
      parts.set(point, fs);
      for (let dir = point; dir !== "/"; dir = dirname(dir)) this.fixed.add(dir);
    }
    if (parts.size === 0) throw invalid("nothing to mount", "", 'Pass filesystems by path: { "/a": fs }.');
    for (const [point, fs] of parts) {
      const deeper = [...parts.keys()].filter((other) => other !== point && isWithin(other, point));
      const points = new Shadows([...deeper, ...outer.points]).inside(point);
      this.mounts.push(new Mount(point, fs, new Shadows(points, outer.views)));
    }
    this.mounts.sort((a, b) => b.point.length - a.point.length);
    this.hasShadows = this.mounts.some(({ shadows }) => shadows.points.length > 0);
  }

  mountOf(path: string): Mount | undefined {
    return this.mounts.find((mount) => isWithin(path, mount.point));
  }

  /** The mount that a change to `path` goes to. */
  writableMountOf(path: string): Mount {
    const mount = this.mountOf(path);
    if (mount) return mount;
    const hint = `Use a path below ${this.mounts.map(({ point }) => point).join(" or ")}.`;
    throw new WorkspaceError("EROFS", path, { reason: "nothing is mounted here", hint });
  }

  /** Whether an op only asks for a directory that always exists, even where no filesystem could make it. */
  makesFixed(op: BatchOp): boolean {
    return op.op === "mkdir" && !!op.recursive && this.fixed.has(op.path);
  }

  /** Whether the mount shows what `mount` has at `path`, an entry of type `type`. */
  shows(mount: Mount, path: string, type: EntryType): boolean {
    return this.mountOf(path) === mount && (type === "directory" || !this.fixed.has(path));
  }

  /**
   * Runs `call` on `path`, and again wherever a redirect says that its symlinks lead. Each redirect ends at a fixed
   * directory or in a deeper part, so this ends.
   */
  async following<T>(path: string, call: (path: string) => Promise<T>): Promise<T> {
    for (let at = path; ; ) {
      try {
        return await call(at);
      } catch (error) {
        if (error instanceof WorkspaceError && error.path === at && at !== path) throw atPath(error, path);
        if (!isRedirect(error)) throw error;
        if (this.outer.overlaps(error.path) || error.path === at) throw error;
        at = error.path;
      }
    }
  }

  /** Throws the redirect that a call on `path` would meet, if any, and otherwise gives `path`. */
  async probe(path: string, follow: boolean): Promise<string> {
    const mayLeave = !this.fixed.has(path) && this.mountOf(path)?.shadows.points.length;
    if (mayLeave) await this.stored(path, follow ? "stat" : "lstat");
    return path;
  }

  /** `path`, or the path in another part or the fixed directory that its symlinks lead to. */
  locate(path: string, follow: boolean): Promise<string> {
    return this.following(path, (at) => this.probe(at, follow));
  }

  /** The mounts mounted strictly below `dir`. */
  below(dir: string): Mount[] {
    return this.mounts.filter(({ point }) => point !== dir && isWithin(point, dir));
  }

  /** Runs a call on the filesystem that holds `path`; `undefined` where there is none. */
  async ask<T>(
    path: string,
    call: (fs: WorkspaceFs, inner: string, mount: Mount) => Promise<T>,
  ): Promise<T | undefined> {
    const mount = this.mountOf(path);
    return mount?.ask((fs) => call(fs, mount.inner(path), mount));
  }

  /** What a filesystem itself has at `path`. */
  async stored(path: string, call: "stat" | "lstat"): Promise<FileInfo | null> {
    const found = await this.ask(path, async (fs, inner, mount) => {
      const info = await fs[call](inner);
      return info && mount.describe(info);
    });
    return found ?? null;
  }

  /** One of the `fixed` directories: the stored one, or else a stand-in. */
  async directory(path: string): Promise<FileInfo> {
    const stored = await this.stored(path, "lstat").catch(unlessRefused);
    if (stored?.type === "directory") return stored;
    const constant = { mimeType: DIRECTORY_TYPE, size: 0, createdAt: 0, updatedAt: 0, version: "0", mode: 0o755 };
    return { path, name: basename(path), type: "directory", id: `:${path}`, ...constant };
  }
}
