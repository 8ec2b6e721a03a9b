import { type ErrorCode, hasCode, toWorkspaceError, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS } from "../../fs/limits.ts";
import { DIRECTORY_TYPE, defaultMimeType, SYMLINK_TYPE } from "../../fs/mime.ts";
import { basename, childPath, dirname, splitPath } from "../../fs/paths.ts";
import type { FileInfo } from "../../fs/types.ts";
import type { Provider, ProviderEntry } from "./types.ts";

export const DEFAULT_MODES = { file: 0o644, directory: 0o755, symlink: 0o777 } as const;

const ERRNO =
  /^E(ACCES|BUSY|DQUOT|EXIST|FBIG|INVAL|ISDIR|LOOP|NAMETOOLONG|NOENT|NOSPC|NOTDIR|NOTEMPTY|NOTSUP|PERM|ROFS|STALE|XDEV)$/;

/** An errno error keeps its code but not its message, which names the provider's own paths. */
export function providerError(error: unknown, path: string): WorkspaceError {
  const code = error instanceof Error && !(error instanceof WorkspaceError) && "code" in error && String(error.code);
  if (code && ERRNO.test(code)) return new WorkspaceError(code as ErrorCode, path, { cause: error });
  return toWorkspaceError(error, path);
}

/** A provider's entries as `FileInfo`, with its symlinks resolved. Paths are normalised. */
export class ProviderTree {
  constructor(readonly provider: Provider) {}

  /** What is at `real`, a path through no symlink. */
  async at(real: string): Promise<FileInfo | null> {
    let entry: ProviderEntry | null | undefined;
    try {
      entry = await this.provider.lstat(real);
    } catch (cause) {
      const error = providerError(cause, real);
      if (!hasCode(error, "ENOENT", "ENOTDIR")) throw error;
    }
    if (real === "/" && entry?.type !== "directory") entry = { type: "directory" };
    return entry ? this.#describe(real, entry) : null;
  }

  async children(real: string): Promise<FileInfo[]> {
    const found: FileInfo[] = [];
    for await (const entry of await this.provider.list(real)) {
      found.push(await this.#describe(childPath(real, entry.name), entry));
    }
    return found;
  }

  /** Where `path` is, or would be once its parents are made. `follow` concerns only the last component. */
  async resolve(path: string, follow: boolean): Promise<string> {
    if (!this.provider.readlink) return path;
    const pending = splitPath(path);
    let real = "/";
    let hops = 0;
    for (let name = pending.shift(); name !== undefined; name = pending.shift()) {
      if (name === "..") real = dirname(real);
      if (name === "" || name === "." || name === "..") continue;
      const next = childPath(real, name);
      const info = follow || pending.length > 0 ? await this.at(next) : null;
      if (info?.type !== "symlink") real = next;
      else if (++hops > LIMITS.symlinkDepth) throw new WorkspaceError("ELOOP", path);
      else {
        if (info.target?.startsWith("/")) real = "/";
        pending.unshift(...(info.target ?? "").split("/"));
      }
    }
    return real;
  }

  /** The entry that `path` leads to, under its real path. */
  async find(path: string, follow: boolean): Promise<FileInfo | null> {
    if (follow && this.provider.stat) return this.provider.stat(path);
    return this.at(await this.resolve(path, follow));
  }

  async #describe(path: string, entry: ProviderEntry): Promise<FileInfo> {
    const { type, updatedAt = 0, metadata } = entry;
    const name = basename(path);
    const size = type === "file" ? (entry.size ?? 0) : 0;
    const target = type === "symlink" ? (entry.target ?? (await this.provider.readlink?.(path))) : undefined;
    const otherType = type === "directory" ? DIRECTORY_TYPE : SYMLINK_TYPE;
    return {
      path,
      name,
      type,
      mimeType: entry.mimeType ?? (type === "file" ? defaultMimeType(name, false) : otherType),
      size,
      createdAt: entry.createdAt ?? updatedAt,
      updatedAt,
      id: entry.id ?? path,
      version: entry.version ?? `${updatedAt}-${size}`,
      mode: (entry.mode ?? DEFAULT_MODES[type]) & 0o7777,
      ...(target !== undefined && { target }),
      ...(metadata && { metadata }),
    };
  }
}
