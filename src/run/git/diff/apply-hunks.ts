import type { StructuredPatchHunk } from "diff";

/** The lines of a hunk that one side has, each with its ending. */
function sideOf({ lines }: StructuredPatchHunk, sign: "-" | "+"): string[] {
  return lines.flatMap((line, at) => {
    if (![sign, " ", undefined].includes(line[0])) return [];
    return line.slice(1) + (lines[at + 1]?.startsWith("\\") ? "" : "\n");
  });
}

/** Where `wanted` stands in `file`, as near to `expected` as can be. */
function nearest(
  file: string[],
  wanted: string[],
  expected: number,
  isAllowed: (at: number) => boolean,
): number | undefined {
  const start = Math.min(expected, file.length);
  for (let distance = 0; distance <= file.length; distance++) {
    const at = [start + distance, start - distance].find(
      (each) =>
        each >= 0 && each <= file.length && isAllowed(each) && wanted.every((line, n) => file[each + n] === line),
    );
    if (at !== undefined) return at;
  }
  return undefined;
}

/**
 * Applies hunks by git's rules, which are stricter than those of `patch`: a hunk may have moved, but its context must
 * match exactly, and one without context above or below belongs at that end of the file. Gives the new lines, or the
 * hunk that does not fit.
 */
export function applyHunks(
  original: string[],
  hunks: StructuredPatchHunk[],
  hasContext: boolean,
): string[] | StructuredPatchHunk {
  let file = original;
  for (const hunk of hunks) {
    const [before, after] = [sideOf(hunk, "-"), sideOf(hunk, "+")];
    const isAtStart = hasContext && hunk.oldStart <= 1;
    const isAtEnd = hasContext && /^[+-]/.test(hunk.lines.findLast((line) => !line.startsWith("\\")) ?? "");
    const isAllowed = (at: number) => (!isAtStart || at === 0) && (!isAtEnd || at + before.length === file.length);
    const at = nearest(file, before, Math.max(hunk.newStart - 1, 0), isAllowed);
    if (at === undefined) return hunk;
    file = [...file.slice(0, at), ...after, ...file.slice(at + before.length)];
  }
  return file;
}
