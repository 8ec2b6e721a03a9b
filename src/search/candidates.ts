import type { Browsable, EntryFilter } from "../fs/listing.ts";
import { unlessReplaced } from "../fs/pace.ts";
import type { Preloaded } from "../fs/preload.ts";
import type { SearchOptions } from "../fs/types.ts";
import { GlobPattern } from "./glob-pattern.ts";

/** A file that may hold a match. */
export interface Candidate {
  path: string;
  size: number;
  bytes?: Preloaded;
}

/** What `include` and `exclude` leave to search in one directory. */
export class Selection {
  private constructor(
    private readonly include: GlobPattern | undefined,
    private readonly exclude: GlobPattern,
  ) {}

  static of({ include, exclude }: SearchOptions): Selection {
    return new Selection(include?.length ? GlobPattern.of(include, true) : undefined, GlobPattern.of(exclude, true));
  }

  takesFile(name: string): boolean {
    return !this.exclude.matches(name, false) && (!this.include || this.include.matches(name, false));
  }

  /** The selection inside a directory, or `undefined` if nothing there is wanted. */
  enter(name: string): Selection | undefined {
    if (this.exclude.matches(name, true)) return undefined;
    const include = this.include?.matches(name, true) ? undefined : this.include?.enter(name);
    return include?.exhausted ? undefined : new Selection(include, this.exclude.enter(name));
  }
}

/** `Searchable.candidates` for a tree that can rule out nothing. */
export async function* everyFile(tree: Browsable, dir: string, selection: Selection): AsyncGenerator<Candidate[]> {
  const keep: EntryFilter = (name, type) => type === "directory" || (type === "file" && selection.takesFile(name));
  for await (const page of tree.pages(dir, keep)) {
    for (const { path, name, type, size } of page) {
      const inside = type === "directory" && selection.enter(name);
      if (type === "file") yield [{ path, size }];
      if (!inside) continue;
      try {
        yield* everyFile(tree, path, inside);
      } catch (error) {
        unlessReplaced(error);
      }
    }
  }
}
