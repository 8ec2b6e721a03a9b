import { toBytes } from "../fs/bytes.ts";
import { WorkspaceError } from "../fs/errors.ts";
import { type Browsable, byName, type EntryFilter } from "../fs/listing.ts";
import { normalizePath } from "../fs/paths.ts";
import type { RequiredText } from "../fs/preload.ts";
import type { FileInfo, GlobOptions, SearchOptions, SearchResult } from "../fs/types.ts";
import { type Candidate, everyFile, type Selection } from "../search/candidates.ts";
import { type DiffSide, unifiedDiff } from "../search/diff.ts";
import { glob } from "../search/glob.ts";
import { type Searchable, search } from "../search/search.ts";
import { ShorthandFs } from "./shorthand-fs.ts";

export { NO_RESULT } from "./shorthand-fs.ts";

/** All of `WorkspaceFs`, derived from a few abstract methods. An implementation overrides the rest where it has a faster way. */
export abstract class DerivedFs extends ShorthandFs {
  /** @internal See `Browsable`. */
  protected async *pages(dir: string, keep: EntryFilter): AsyncIterable<FileInfo[]> {
    yield (await this.readDir(dir)).filter((info) => keep(info.name, info.type)).sort(byName);
  }

  /** @internal See `Searchable`. */
  protected candidates(dir: string, selection: Selection, _required: RequiredText): AsyncIterable<Candidate[]> {
    return everyFile(this.#tree(), dir, selection);
  }

  glob(pattern: string, options?: GlobOptions): Promise<FileInfo[]> {
    return glob(this.#tree(), pattern, options);
  }

  search(query: string, options?: SearchOptions): Promise<SearchResult> {
    return search(this.#tree(), query, options);
  }

  async diff(a: string, b: string): Promise<string> {
    return unifiedDiff(await this.#diffSide(a), await this.#diffSide(b));
  }

  async diffContent(path: string, text: string): Promise<string> {
    const current = await this.#diffSide(path);
    return unifiedDiff(current, { path: current.path, bytes: toBytes(text) });
  }

  async #diffSide(path: string): Promise<DiffSide> {
    const bytes = await this.readFileBytes(path);
    if (!bytes) throw new WorkspaceError("ENOENT", normalizePath(path));
    return { path: normalizePath(path), bytes };
  }

  #tree(): Browsable & Searchable {
    return {
      stat: (path) => this.stat(path),
      lstat: (path) => this.lstat(path),
      readFileBytes: (path) => this.readFileBytes(path),
      readFileStream: (path) => this.readFileStream(path),
      pages: (dir, keep) => this.pages(dir, keep),
      candidates: (dir, selection, required) => this.candidates(dir, selection, required),
    };
  }
}
