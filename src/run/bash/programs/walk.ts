import { LIMITS, tooLarge } from "../../../fs/limits.ts";
import type { FileInfo } from "../../../fs/types.ts";
import type { Call } from "../call.ts";
import { below } from "../posix-paths.ts";

export interface Visit {
  /** The path as the user would type it. */
  shown: string;
  info: FileInfo;
  depth: number;
  /** Set this on a directory to leave out what it holds. */
  isPruned?: boolean;
}

interface Walking {
  followsSymlinks?: boolean;
  /** A directory comes after what it holds. */
  contentsFirst?: boolean;
  maxDepth?: number | undefined;
}

/** An entry and everything below it, by name. A directory is listed only once it is reached. */
export async function* walk(call: Call, shown: string, top: FileInfo, how: Walking = {}): AsyncGenerator<Visit> {
  const { followsSymlinks, contentsFirst, maxDepth = Number.POSITIVE_INFINITY } = how;
  const ancestors = new Set<string>();
  let count = 0;

  async function* from(visit: Visit): AsyncGenerator<Visit> {
    if (++count > LIMITS.shellElements) throw tooLarge("", "a walk", LIMITS.shellElements, "entries");
    const { info, depth } = visit;
    if (ancestors.has(info.id)) return call.fail(`${visit.shown}: File system loop detected`);
    if (!contentsFirst) yield visit;
    if (info.type === "directory" && !visit.isPruned && depth < maxDepth) {
      // Ids are unique only within one part of a mount, and only a symlink can make a loop.
      if (followsSymlinks) ancestors.add(info.id);
      const entries = (await call.attempt(visit.shown, () => call.list(info.path))) ?? [];
      if (entries.length === 0) await call.attempt(visit.shown, () => call.require(info.path));
      for (const entry of entries) {
        const isFollowed = followsSymlinks && entry.type === "symlink";
        const target = isFollowed ? await call.fs.stat(entry.path).catch(() => null) : null;
        yield* from({ shown: below(visit.shown, entry.name), info: target ?? entry, depth: depth + 1 });
      }
      ancestors.delete(info.id);
    }
    if (contentsFirst) yield visit;
  }

  yield* from({ shown, info: top, depth: 0 });
}
