import { braceExpand, GLOBSTAR, Minimatch } from "minimatch";
import { invalid, messageOf } from "../fs/errors.ts";
import { LIMITS, tooLarge } from "../fs/limits.ts";
import { assertPathText, normalizePath, splitPath } from "../fs/paths.ts";

const OPTIONS = { dot: true, nocomment: true, nonegate: true, nobrace: true, platform: "linux" } as const;

/** Durable Objects refuse a `GLOB` pattern of more than 50 bytes, and a character takes three at most. */
const OUTLINE_LENGTH = 16;

interface Segment {
  /** Absent for `**`. */
  test?: (name: string) => boolean;
  /** The only names that can match, when the segment has no wildcard. */
  names?: string[];
  /** See `outlineOf`. */
  outline: string;
  next?: Segment;
  directoriesOnly: boolean;
}

function parseSegment(source: string): Pick<Segment, "test" | "names"> {
  const parsed = new Minimatch("", OPTIONS).parse(source);
  if (parsed === GLOBSTAR) return {};
  if (typeof parsed === "object") return { test: (name) => parsed.test(name) || name === source };
  const names = parsed === false || parsed === source || /^\.\.?$/.test(parsed) ? [source] : [source, parsed];
  return { names, test: (name) => names.includes(name) };
}

/** A pattern of plain text and `*` alone, which matches every name that `source` does, and maybe more. */
function outlineOf(source: string): string {
  // From the first sign of a class, an escape or a group to the last, anything may match.
  const outline = source.replace(/[!+@]?[[\\(](.*[[\]\\()])?/s, "*").replace(/[*?]+/g, "*");
  if (outline.length <= OUTLINE_LENGTH) return outline;
  return `*${outline.slice(1 - OUTLINE_LENGTH).replace(/^[\udc00-\udfff]/, "")}`;
}

function parse(pattern: string): Segment[] {
  assertPathText(pattern, "pattern");
  const expanded = braceExpand(pattern, { braceExpandMax: LIMITS.braceExpansions + 1 });
  if (expanded.length > LIMITS.braceExpansions) {
    throw tooLarge(pattern, "pattern", LIMITS.braceExpansions, "brace expansions");
  }
  // The pattern as written stays in, for a name that really has braces.
  return [...new Set([pattern, ...expanded])].flatMap((alternative) => {
    const sources = splitPath(normalizePath(alternative)).filter(
      (name, i, all) => name !== "**" || all[i + 1] !== "**",
    );
    const directoriesOnly = alternative.endsWith("/");
    try {
      const link = (next: Segment | undefined, source: string) => ({
        ...parseSegment(source),
        outline: outlineOf(source),
        next,
        directoriesOnly,
      });
      return sources.reduceRight<Segment | undefined>(link, undefined) ?? [];
    } catch (error) {
      throw invalid(`bad pattern (${messageOf(error)})`, pattern);
    }
  });
}

/** What remains of some patterns in one directory. Stepping it down a tree shows which directories can be left out. */
export class GlobPattern {
  readonly #given: Segment[];
  readonly #segments: Segment[];

  private constructor(segments: Segment[]) {
    this.#given = segments;
    // `**` may match no directory at all, so what follows it applies here too.
    const open = segments.flatMap((segment) => (!segment.test && segment.next ? [segment, segment.next] : segment));
    this.#segments = [...new Set(open)];
  }

  /** With `anywhere`, a pattern without an inner slash matches a name at any depth, as in `.gitignore`. */
  static of(patterns: string | readonly string[] = [], anywhere = false): GlobPattern {
    const floats = (pattern: string) => anywhere && typeof pattern === "string" && !/\/./.test(pattern);
    return new GlobPattern([patterns].flat().flatMap((pattern) => parse(floats(pattern) ? `**/${pattern}` : pattern)));
  }

  /** True when nothing here or below can match. */
  get exhausted(): boolean {
    return this.#segments.length === 0;
  }

  /** The only names worth looking up here, or `undefined` when the directory must be listed. */
  get names(): string[] | undefined {
    if (!this.#segments.every((segment) => segment.names)) return undefined;
    return [...new Set(this.#segments.flatMap((segment) => segment.names ?? []))];
  }

  /** For `EntryFilter.fileNames`; `undefined` when any file here may match. */
  get fileNames(): string[] | undefined {
    const outlines = this.#segments.filter((each) => !each.next && !each.directoriesOnly).map((each) => each.outline);
    return outlines.includes("*") ? undefined : outlines;
  }

  matches(name: string, isDirectory: boolean): boolean {
    for (const { test, next, directoriesOnly } of this.#segments) {
      if (!next && (isDirectory || !directoriesOnly) && (!test || test(name))) return true;
    }
    return false;
  }

  /** What remains inside `name`. `**` does not pass through a symlink. */
  enter(name: string, isLink = false): GlobPattern {
    const remaining: Segment[] = [];
    for (const segment of this.#segments) {
      if (!segment.test) {
        if (!isLink) remaining.push(segment);
      } else if (segment.next && segment.test(name)) remaining.push(segment.next);
    }
    // Below `**` it is mostly the same, and then need not be made again for every directory.
    const isSame = remaining.length === this.#given.length && remaining.every((each, i) => each === this.#given[i]);
    return isSame ? this : new GlobPattern(remaining);
  }

  /** Whether a normalised path, or a directory above it, matches. */
  covers(path: string, isDirectory = false): boolean {
    const names = splitPath(path);
    let pattern: GlobPattern = this;
    return names.some((name, i) => {
      if (pattern.matches(name, isDirectory || i < names.length - 1)) return true;
      pattern = pattern.enter(name);
      return false;
    });
  }
}
