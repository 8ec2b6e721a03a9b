import { hasCode } from "../fs/errors.ts";
import { KiB, MiB } from "../fs/limits.ts";
import { Pacer } from "../fs/pace.ts";
import { basename, childPath, normalizePath } from "../fs/paths.ts";
import { BatchSize, type Preloaded, type RequiredText } from "../fs/preload.ts";
import type { Candidate, Selection } from "../search/candidates.ts";
import { prefilter } from "../store/content/prefilter.ts";
import { preloadFiles } from "../store/content/preload.ts";
import type { Entry } from "../store/tree/entry.ts";
import { PAGE_SIZE } from "../store/tree/listing-cache.ts";
import { FOLLOW, type Resolver } from "../store/tree/resolver.ts";
import type { Access } from "./access.ts";
import { NO_PATH, runRead } from "./run-read.ts";

/** In bytes that SQLite searches. Listing an entry takes as long as searching `ENTRY_WORK` of them. */
const WORK_BETWEEN_PAUSES = 24 * MiB;
const ENTRY_WORK = 2 * KiB;
/** Ends a batch where few of the entries are wanted. */
const MOST_LISTED = 5000;

/** A directory that is being walked. It is known by its path, since anything may change between two batches. */
interface Level {
  path: string;
  selection: Selection;
  /** The last name that was passed. */
  after: string;
}

/** Goes through the wanted files depth first and by name, a batch at a time. */
class Walk {
  readonly #levels: Level[];
  readonly #batchSize = new BatchSize();

  constructor(path: string, selection: Selection) {
    this.#levels = [{ path, selection, after: "" }];
  }

  get isDone(): boolean {
    return this.#levels.length === 0;
  }

  nextBatch(paths: Resolver): { files: Entry[]; dirs: string[]; listed: number } {
    const batch = { files: [] as Entry[], dirs: [] as string[], listed: 0 };
    /** Gives whether it came to the end of the directory. */
    const walk = (depth: number, dir: Entry | undefined): boolean => {
      const level = this.#levels[depth] as Level;
      for (let isLastPage = false; dir && !isLastPage; ) {
        const page = paths.tree.page(dir.id, level.after);
        isLastPage = page.length < PAGE_SIZE;
        for (const entry of page) {
          const { name, type } = entry;
          level.after = name;
          const inside = type === "directory" && level.selection.enter(name);
          if (inside) this.#levels.push({ path: childPath(level.path, name), selection: inside, after: "" });
          if (inside && batch.listed >= MOST_LISTED) return false;
          batch.listed++;
          if (inside && !walk(depth + 1, entry)) return false;
          if (type === "file" && level.selection.takesFile(name)) {
            batch.files.push(entry);
            batch.dirs.push(level.path);
            if (this.#batchSize.isReachedBy(entry.size)) return false;
          }
          if (batch.listed >= MOST_LISTED) return false;
        }
      }
      this.#levels.pop();
      return true;
    };
    const dirs = this.#directories(paths);
    for (let depth = dirs.length - 1; depth >= 0; depth--) if (!walk(depth, dirs[depth])) break;
    return batch;
  }

  /** The directory that is now at each level. Only the one that was asked for may be reached through a symlink. */
  #directories(paths: Resolver): (Entry | undefined)[] {
    let dir: Entry | undefined;
    return this.#levels.map(({ path }, depth) => {
      const entry = depth === 0 ? paths.find(path, FOLLOW)?.entry : dir && paths.tree.child(dir.id, basename(path));
      dir = entry?.type === "directory" ? entry : undefined;
      return dir;
    });
  }
}

/** See `Searchable.candidates`. A batch is listed and read with no `await` in between, so it is true of one moment. */
export async function* candidates(
  access: Access,
  dir: string,
  selection: Selection,
  required: RequiredText,
): AsyncGenerator<Candidate[]> {
  const walk = new Walk(dir, selection);
  const filter = prefilter(required);
  const pacer = new Pacer(WORK_BETWEEN_PAUSES);
  for (let work = 0; !walk.isDone; ) {
    await pacer.spend(work);
    yield runRead(access, dir, (paths) => {
      const { files, dirs, listed } = walk.nextBatch(paths);
      const contents = preloadFiles(access.store.db, files, filter);
      work = files.reduce((sum, { size }) => sum + Math.min(size, MiB), listed * ENTRY_WORK);
      return files.flatMap(({ name, size }, i) =>
        contents[i]?.length === 0 ? [] : { path: childPath(dirs[i] as string, name), size, bytes: contents[i] },
      );
    });
  }
}

function fileAt(paths: Resolver, path: string): Entry | undefined {
  try {
    const entry = paths.find(normalizePath(path), FOLLOW)?.entry;
    return entry?.type === "file" ? entry : undefined;
  } catch (error) {
    if (!hasCode(error, "ELOOP", "EXDEV", "ENAMETOOLONG")) throw error;
    return undefined;
  }
}

/** See `Preload`. Files that have grown past one batch since they were listed are left to the caller. */
export function preloadPaths(access: Access, asked: readonly string[], required: RequiredText): Promise<Preloaded[]> {
  return runRead(access, NO_PATH, (paths) => {
    let room = 8 * MiB;
    const files = asked.map((path) => {
      const file = fileAt(paths, path);
      room -= file?.size ?? 0;
      return room >= 0 ? file : undefined;
    });
    return preloadFiles(access.store.db, files, prefilter(required));
  });
}
