import { LIMITS } from "../fs/limits.ts";
import { type Pair, shortestDiff } from "./shortest-diff.ts";
import { type MarkedLines, slideEdits } from "./slide-edits.ts";

/** The old lines `[oldStart, oldEnd)` became the new lines `[newStart, newEnd)`. Either range may be empty. */
export interface LineEdit {
  oldStart: number;
  oldEnd: number;
  newStart: number;
  newEnd: number;
}

/** Myers' search compares up to lines × edits pairs. A Worker's clock stands still, so this is bounded by count. */
const COMPARISONS = 50_000_000;

/** A line that may have a partner on the other side. */
interface Candidate {
  id: number;
  at: number;
}

function countsOf(ids: Iterable<number>): Map<number, number> {
  const counts = new Map<number, number>();
  for (const id of ids) counts.set(id, (counts.get(id) ?? 0) + 1);
  return counts;
}

/**
 * The lines of `[start, end)` that are worth searching. A line that the other side lacks is changed for certain. As in
 * git, so is a very common one, such as a blank, in the midst of those: pairing it would only chop a rewrite to pieces.
 */
function candidatesOf({ ids }: MarkedLines, other: MarkedLines, start: number, end: number): Candidate[] {
  const counts = countsOf(other.ids);
  const partners = ids.slice(start, end).map((id) => counts.get(id) ?? 0);
  const common = Math.min(2 ** Math.ceil(Math.log2(ids.length + 1) / 2), 1024);
  const runFrom = (at: number, step: number) => {
    const run = { lacking: 0, common: 1 };
    for (let distance = 1; distance <= 100; distance++) {
      const count = partners[at + distance * step];
      if (count === 0) run.lacking++;
      else if (count !== undefined && count >= common) run.common++;
      else break;
    }
    return run;
  };
  const isInRewrite = (at: number) => {
    const [above, below] = [runFrom(at, -1), runFrom(at, 1)];
    return above.lacking > 0 && below.lacking > 0 && 3 * (above.common + below.common) < above.lacking + below.lacking;
  };
  const mayRewrite = partners.includes(0);
  const candidates: Candidate[] = [];
  partners.forEach((count, at) => {
    if (count === 0 || (count >= common && mayRewrite && isInRewrite(at))) return;
    candidates.push({ id: ids[start + at] as number, at: start + at });
  });
  return candidates;
}

/** The longest run, in the order of both sides, of lines that each side has once: the anchors of a patience diff. */
function anchorsOf(old: number[], next: number[]): Pair[] {
  const [oldCounts, newCounts] = [countsOf(old), countsOf(next)];
  const places = new Map(next.map((id, j) => [id, j]));
  type Chain = { pair: Pair; previous: Chain | undefined };
  const piles: Chain[] = [];
  old.forEach((id, i) => {
    if (oldCounts.get(id) !== 1 || newCounts.get(id) !== 1) return;
    const j = places.get(id) as number;
    let [low, high] = [0, piles.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((piles[middle] as Chain).pair[1] < j) low = middle + 1;
      else high = middle;
    }
    piles[low] = { pair: [i, j], previous: piles[low - 1] };
  });
  const anchors: Pair[] = [];
  for (let chain = piles.at(-1); chain; chain = chain.previous) anchors.push(chain.pair);
  return anchors.reverse();
}

/** If the shortest diff costs too much, searches between anchors. A stretch that still does is replaced whole. */
function pairsOf(old: number[], next: number[]): Pair[] {
  const maxEdits = Math.min(LIMITS.diffEdits, Math.ceil(COMPARISONS / (old.length + next.length + 1)));
  const shortest = shortestDiff(old, next, maxEdits);
  if (shortest) return shortest;
  const pairs: Pair[] = [];
  let [i, j] = [0, 0];
  for (const [oldEnd, newEnd] of [...anchorsOf(old, next), [old.length, next.length] as Pair]) {
    const between = shortestDiff(old.slice(i, oldEnd), next.slice(j, newEnd), maxEdits) ?? [];
    for (const [oldIndex, newIndex] of between) pairs.push([i + oldIndex, j + newIndex]);
    if (oldEnd < old.length) pairs.push([oldEnd, newEnd]);
    [i, j] = [oldEnd + 1, newEnd + 1];
  }
  return pairs;
}

function markChanges(old: MarkedLines, next: MarkedLines): void {
  let [start, oldEnd, newEnd] = [0, old.ids.length, next.ids.length];
  while (start < oldEnd && start < newEnd && old.ids[start] === next.ids[start]) start++;
  while (start < oldEnd && start < newEnd && old.ids[oldEnd - 1] === next.ids[newEnd - 1]) {
    oldEnd--;
    newEnd--;
  }
  old.changed.fill(1, start, oldEnd);
  next.changed.fill(1, start, newEnd);
  const [left, right] = [candidatesOf(old, next, start, oldEnd), candidatesOf(next, old, start, newEnd)];
  const idsOf = (candidates: Candidate[]) => candidates.map(({ id }) => id);
  for (const [i, j] of pairsOf(idsOf(left), idsOf(right))) {
    old.changed[(left[i] as Candidate).at] = 0;
    next.changed[(right[j] as Candidate).at] = 0;
  }
}

/**
 * The edits that turn one list of lines into another, placed where git places them. The work is bounded. With
 * `byIndent`, an edit that could stand in several places follows the indentation, as in `git diff`.
 */
export function diffLines(
  oldLines: readonly string[],
  newLines: readonly string[],
  { byIndent = false } = {},
): LineEdit[] {
  const known = new Map<string, number>();
  const idOf = (line: string) => known.get(line) ?? known.set(line, known.size + 1).size;
  const marked = (lines: readonly string[]) => ({ lines, ids: lines.map(idOf), changed: new Uint8Array(lines.length) });
  const [old, next] = [marked(oldLines), marked(newLines)];
  markChanges(old, next);
  slideEdits(old, next, byIndent);
  slideEdits(next, old, byIndent);

  const edits: LineEdit[] = [];
  for (let i = 0, j = 0; i < oldLines.length || j < newLines.length; i++, j++) {
    const [oldStart, newStart] = [i, j];
    while (old.changed[i]) i++;
    while (next.changed[j]) j++;
    if (i > oldStart || j > newStart) edits.push({ oldStart, oldEnd: i, newStart, newEnd: j });
  }
  return edits;
}

/** Each line keeps its line feed, so a last line without one differs from the same line with one. */
export function splitLines(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}
