import { invalid } from "../../../fs/errors.ts";
import { isWithin, rebase, resolvePath } from "../../../fs/paths.ts";
import { GlobPattern } from "../../../search/glob-pattern.ts";
import { wildcards } from "../patterns.ts";
import type { Repository } from "../repo/repository.ts";

export interface PathspecItem {
  given: string;
  /** From the top of the repository; `""` for all of it. */
  path: string;
  isPattern: boolean;
  excludes: boolean;
  matches(filepath: string): boolean;
}

const MAGIC = ["exclude", "top", "literal", "glob", "icase"];
const SHORT_MAGIC: Record<string, string> = { "!": "exclude", "^": "exclude", "/": "top" };

/** A path that is relative to `from`, as a path from the top of the repository. */
export function filepathOf(repo: Repository, given: string, from = repo.cwd): string {
  const path = resolvePath(from, given);
  if (!isWithin(path, repo.dir)) throw invalid("outside the repository", path);
  return rebase(path, repo.dir, "/").slice(1);
}

function parse(repo: Repository, given: string): PathspecItem {
  // An unset variable would otherwise select the whole directory.
  if (given === "") throw invalid("an empty string is not a path");
  const [, long, signs = "", text = given] = /^:(?:\(([^)]*)\)|([!^/]*):?)(.*)$/s.exec(given) ?? [];
  const magic = long?.split(",") ?? [...signs].map((sign) => SHORT_MAGIC[sign] as string);
  const unknown = magic.find((word) => !MAGIC.includes(word));
  if (unknown !== undefined) throw invalid(`unsupported pathspec magic '${unknown}' in '${given}'`);

  const from = magic.includes("top") ? repo.dir : repo.cwd;
  const folded = (name: string) => (magic.includes("icase") ? name.toLowerCase() : name);
  const path = folded(filepathOf(repo, text, from));
  const isPattern = /[*?[\\]/.test(text) && !magic.includes("literal");
  const slash = text.endsWith("/") ? "/" : "";
  // The working directory's own name is not a pattern.
  const pattern = () => folded(filepathOf({ ...repo, dir: escaped(repo.dir) }, text, escaped(from))) + slash;
  const glob = isPattern && magic.includes("glob") ? GlobPattern.of(pattern()) : undefined;
  const wild = isPattern && !glob ? wildcards([pattern()]) : undefined;
  function matches(filepath: string): boolean {
    const name = folded(filepath);
    if (path === "" || name.startsWith(`${path}/`) || (name === path && !slash)) return true;
    return wild?.(name) ?? glob?.covers(`/${name}`) ?? false;
  }
  return { given, path, isPattern: isPattern || magic.includes("icase"), excludes: magic.includes("exclude"), matches };
}

const escaped = (path: string) => path.replace(/[*?[\\]/g, "\\$&");

/** The files that a command is limited to, in the syntax of git's glossary. With no items, that is all of them. */
export class Pathspec {
  /** The items that select, as opposed to those that exclude. */
  readonly items: PathspecItem[];
  readonly #exclusions: PathspecItem[];

  /** `fallback` is what to select if no item does. */
  constructor(repo: Repository, given: readonly string[], fallback?: string) {
    const all = given.map((text) => parse(repo, text));
    this.#exclusions = all.filter(({ excludes }) => excludes);
    this.items = all.filter(({ excludes }) => !excludes);
    if (this.items.length === 0 && fallback) this.items.push(parse(repo, fallback));
  }

  get isEverything(): boolean {
    return this.items.length + this.#exclusions.length === 0;
  }

  matches(filepath: string): boolean {
    const selects = ({ matches }: PathspecItem) => matches(filepath);
    return (this.items.length === 0 || this.items.some(selects)) && !this.#exclusions.some(selects);
  }

  /** False only if nothing in the directory can match. */
  mayReach(dir: string): boolean {
    return (
      this.items.length === 0 ||
      this.items.some(({ path, isPattern, matches }) => isPattern || matches(`${dir}/`) || path.startsWith(`${dir}/`))
    );
  }

  select<T extends { filepath: string }>(rows: readonly T[]): T[] {
    return rows.filter(({ filepath }) => this.matches(filepath));
  }

  /** The items that select none of these. */
  unmatched(rows: readonly { filepath: string }[]): PathspecItem[] {
    return this.items.filter(({ matches }) => !rows.some(({ filepath }) => matches(filepath)));
  }
}
