import { toBytes } from "../fs/bytes.ts";
import { toWorkspaceError, WorkspaceError } from "../fs/errors.ts";
import { type MergeOptions, type Resolution, SERVED_FORKS, type ServedForks } from "../fs/forks.ts";
import { assertFitsMemory } from "../fs/limits.ts";
import { collectBytes } from "../fs/streams.ts";
import type { WorkspaceFs } from "../fs/types.ts";
import type { PartReader } from "./frames.ts";

/** What a host offers to remote callers beyond the filesystem that it gives them. */
export interface ServeOptions {
  /**
   * Lets a caller whose filesystem is the whole workspace use its forks, as that filesystem's actor, and only to read
   * if it is read-only. Such a caller can see every fork, and any snapshot by forking it.
   */
  forks?: boolean | undefined;
}

/** @internal The forks of a caller's workspace, with that caller's rights. */
export function offeredForks(fs: WorkspaceFs, { forks }: ServeOptions): ServedForks {
  if (forks !== true) {
    const hint = "The host offers them by passing forks: true to expose() or createFileRoutes().";
    throw new WorkspaceError("ENOTSUP", "", { reason: "forks are not offered here", hint });
  }
  const served: ServedForks | undefined = Reflect.get(fs, SERVED_FORKS)?.call(fs);
  if (served) return served;
  const reason = "forks cover a whole workspace, and this filesystem is not one";
  throw new WorkspaceError("ENOTSUP", "", {
    reason,
    hint: "The host must give the workspace, or a view with no root.",
  });
}

// JSON cannot carry bytes, so the content of each resolution follows the call as a part of its own, in order.

const hasContent = (resolution: Resolution) => Object(resolution).content !== undefined;

/** The options without the resolutions' content, and that content. */
export function detachContents(options: MergeOptions | undefined): [MergeOptions | undefined, Uint8Array[]] {
  if (!options?.resolve) return [options, []];
  const contents: Uint8Array[] = [];
  const resolutions = Object.entries(options.resolve).map(([path, resolution]) => {
    if (!hasContent(resolution)) return [path, resolution];
    try {
      contents.push(toBytes(Object(resolution).content));
    } catch (error) {
      throw toWorkspaceError(error, path);
    }
    return [path, { content: "" }];
  });
  return [{ ...options, resolve: Object.fromEntries(resolutions) }, contents];
}

/** Puts back what `detachContents` took out. */
export async function attachContents(options: MergeOptions | undefined, parts: PartReader): Promise<void> {
  let total = 0;
  for (const [path, resolution] of Object.entries(options?.resolve ?? {})) {
    if (!hasContent(resolution)) continue;
    const content = await collectBytes(parts.part(), path);
    total += content.length;
    assertFitsMemory(path, total);
    Object.assign(resolution, { content });
  }
}
