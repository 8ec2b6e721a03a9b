import type { StructuredPatchHunk } from "diff";

/** Where a hunk applied. `undefined` in its place means that it did not. */
export interface Placement {
  /** Its first line in the new file. */
  line: number;
  offset: number;
  fuzz: number;
}

type Line = { sign: string; text: string };

/** A hunk's lines, each with the newline that it has in the file. */
function linesIn({ lines }: StructuredPatchHunk): Line[] {
  return lines.flatMap((line, i) =>
    line.startsWith("\\")
      ? []
      : { sign: line.charAt(0) || " ", text: line.slice(1) + (lines[i + 1]?.startsWith("\\") ? "" : "\n") },
  );
}

/**
 * The index at which a hunk's old lines are, nearest to `guess`. `fuzz` lines of context at each end need not match. A
 * hunk with less context on one side was made at that end of the file, and only fuzz lets it apply elsewhere.
 */
function locate(
  file: string[],
  lines: Line[],
  { guess, earliest, fuzz, isFirst }: { guess: number; earliest: number; fuzz: number; isFirst: boolean },
) {
  const old = lines.filter(({ sign }) => sign !== "+");
  if (old.length === 0) return Math.min(Math.max(guess, earliest), file.length);
  const isChange = ({ sign }: Line) => sign !== " ";
  const [leading, trailing] = [lines.findIndex(isChange), lines.length - 1 - lines.findLastIndex(isChange)];
  const context = Math.max(leading, trailing);
  if (fuzz > context) return undefined;
  const [skippedFirst, skippedLast] = [fuzz + leading - context, fuzz + trailing - context];
  const fits = (at: number) =>
    at + leading >= earliest &&
    at >= 0 &&
    old.every(({ text }, i) => i < skippedFirst || i >= old.length - skippedLast || file[at + i] === text);
  if (skippedFirst < 0 && isFirst) return fits(0) && (skippedLast >= 0 || old.length === file.length) ? 0 : undefined;
  if (skippedLast < 0) return fits(file.length - old.length) ? file.length - old.length : undefined;
  const start = Math.min(guess, file.length);
  for (let distance = 0; distance <= file.length; distance++) {
    if (fits(start + distance)) return start + distance;
    if (fits(start - distance)) return start - distance;
  }
  return undefined;
}

/** Applies the hunks that fit, as GNU patch finds their places. */
export function applyHunks(file: string[], hunks: StructuredPatchHunk[], mostFuzz: number) {
  const result: string[] = [];
  let [copied, offset] = [0, 0];
  const copyUpTo = (end: number) => {
    for (; copied < Math.min(end, file.length); copied++) result.push(file[copied] ?? "");
  };
  const placements = hunks.map((hunk): Placement | undefined => {
    const lines = linesIn(hunk);
    const stated = hunk.oldStart - 1;
    for (let fuzz = 0; fuzz <= mostFuzz; fuzz++) {
      let at = locate(file, lines, { guess: stated + offset, earliest: copied, fuzz, isFirst: stated <= 0 });
      if (at === undefined) continue;
      offset = at - stated;
      const line = at + result.length - copied + 1;
      for (const { sign, text } of lines) {
        if (sign !== " ") copyUpTo(at);
        if (sign === "+") result.push(text);
        else at++;
        if (sign === "-") copied++;
      }
      return { line, offset, fuzz };
    }
    return undefined;
  });
  copyUpTo(file.length);
  const text = result.map((line, i) => (i < result.length - 1 && !line.endsWith("\n") ? `${line}\n` : line)).join("");
  return { text, placements };
}
