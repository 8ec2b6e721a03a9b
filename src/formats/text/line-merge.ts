import { concatBytes, equalBytes } from "../../fs/bytes.ts";
import { diffLines, type LineEdit } from "../../search/line-diff.ts";
import { splitVersions } from "./byte-lines.ts";

type Range = readonly [start: number, end: number];

/** A stretch of the merge, as a range of lines in each version. `take` says whose lines stand; nobody's, in a conflict. */
export interface MergeRegion {
  take: "ours" | "theirs" | undefined;
  base: Range;
  ours: Range;
  theirs: Range;
}

type Lines = readonly string[];

const sameLines = (a: Lines, b: Lines) => a.length === b.length && a.every((line, at) => line === b[at]);

/** One side's edits, read in order. `shift` turns a line number of the base into that side's. */
function cursorOver(edits: LineEdit[]) {
  return { edits, next: 0, shift: 0 };
}

/** Merges three lists of lines into regions, in order. Git writes its conflict markers from these. */
export function mergeRegions(base: Lines, ours: Lines, theirs: Lines): MergeRegion[] {
  const left = cursorOver(diffLines(base, ours));
  const right = cursorOver(diffLines(base, theirs));
  const regions: MergeRegion[] = [];
  const startOf = ({ edits, next }: typeof left) => edits[next]?.oldStart ?? Number.POSITIVE_INFINITY;
  let end = 0;
  for (;;) {
    const start = Math.min(startOf(left), startOf(right), base.length);
    const shifted = ({ shift }: typeof left): Range => [end + shift, start + shift];
    if (start > end) regions.push({ take: "ours", base: [end, start], ours: shifted(left), theirs: shifted(right) });
    const [leftBefore, rightBefore] = [{ ...left }, { ...right }];
    end = start;
    // Edits that only touch belong together too: nothing says which of two insertions comes first.
    while (Math.min(startOf(left), startOf(right)) <= end) {
      const side = startOf(left) <= end ? left : right;
      const { oldEnd, newEnd } = side.edits[side.next++] as LineEdit;
      side.shift = newEnd - oldEnd;
      end = Math.max(end, oldEnd);
    }
    const [oursChanged, theirsChanged] = [left.next > leftBefore.next, right.next > rightBefore.next];
    if (!oursChanged && !theirsChanged) return regions;
    const inOurs: Range = [start + leftBefore.shift, end + left.shift];
    const inTheirs: Range = [start + rightBefore.shift, end + right.shift];
    const isOurs = !theirsChanged || sameLines(ours.slice(...inOurs), theirs.slice(...inTheirs));
    const take = isOurs ? "ours" : oursChanged ? undefined : "theirs";
    regions.push({ take, base: [start, end], ours: inOurs, theirs: inTheirs });
  }
}

/**
 * Merges two versions of a file that both began as `base`, by lines. Gives `null` if they conflict: their edits overlap
 * or touch, or both changed a file that is binary or too large. The result is made of the given bytes, never decoded
 * and encoded again, and may be one of the arguments itself.
 */
export function mergeLines(base: Uint8Array, ours: Uint8Array, theirs: Uint8Array): Uint8Array | null {
  if (equalBytes(base, theirs) || equalBytes(ours, theirs)) return ours;
  if (equalBytes(base, ours)) return theirs;
  const versions = splitVersions({ base, ours, theirs });
  if (!versions) return null;
  const parts = [versions.mark];
  for (const region of mergeRegions(versions.base.lines, versions.ours.lines, versions.theirs.lines)) {
    if (!region.take) return null;
    parts.push(versions[region.take].bytesOf(...region[region.take]));
  }
  return concatBytes(parts);
}
