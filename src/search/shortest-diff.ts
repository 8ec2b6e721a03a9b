// Myers' linear-space diff. The `diff` package finds diffs that are as short, but among equally short ones it picks
// others than git does, and a merge of repetitive lines then comes out clean with different content.

/** The positions of two items that a diff keeps. */
export type Pair = [oldIndex: number, newIndex: number];

/** The items from `start` up to `end`, on both sides. */
interface Box {
  start: Pair;
  end: Pair;
}

/** A search from one corner of a box. On each diagonal `old - new` from `low` to `high`, how far `old` has come. */
class Frontier {
  low: number;
  high: number;
  readonly #reached: Int32Array;
  readonly #offset: number;

  constructor([i, j]: Pair, maxSteps: number, unreached: number) {
    this.low = this.high = i - j;
    this.#offset = maxSteps + 1 - this.low;
    this.#reached = new Int32Array(2 * maxSteps + 3).fill(unreached);
    this.set(this.low, i);
  }

  get(diagonal: number): number {
    return this.#reached[diagonal + this.#offset] as number;
  }

  set(diagonal: number, i: number): void {
    this.#reached[diagonal + this.#offset] = i;
  }

  covers(diagonal: number): boolean {
    return this.low <= diagonal && diagonal <= this.high;
  }

  /** One more edit reaches the neighbouring diagonals, as far as the box has any. */
  widen({ start, end }: Box): void {
    this.low += this.low > start[0] - end[1] ? -1 : 1;
    this.high += this.high < end[0] - start[1] ? 1 : -1;
  }
}

/** A point halfway along a shortest diff, found by searching from both ends until the searches meet. */
function midpointOf(old: number[], next: number[], box: Box, maxEdits: number): Pair | undefined {
  const [[oldStart, newStart], [oldEnd, newEnd]] = [box.start, box.end];
  const size = oldEnd - oldStart + newEnd - newStart;
  const maxSteps = Math.ceil(Math.min(size, maxEdits) / 2);
  const [ahead, back] = [new Frontier(box.start, maxSteps, -1), new Frontier(box.end, maxSteps, 2 ** 31 - 1)];
  const meetsGoingAhead = size % 2 === 1;
  for (let step = 0; step < maxSteps; step++) {
    ahead.widen(box);
    for (let d = ahead.high; d >= ahead.low; d -= 2) {
      let i = Math.max(ahead.get(d - 1) + 1, ahead.get(d + 1));
      while (i < oldEnd && i - d < newEnd && old[i] === next[i - d]) i++;
      ahead.set(d, i);
      if (meetsGoingAhead && back.covers(d) && back.get(d) <= i) return [i, i - d];
    }
    back.widen(box);
    for (let d = back.high; d >= back.low; d -= 2) {
      let i = Math.min(back.get(d - 1), back.get(d + 1) - 1);
      while (i > oldStart && i - d > newStart && old[i - 1] === next[i - d - 1]) i--;
      back.set(d, i);
      if (!meetsGoingAhead && ahead.covers(d) && i <= ahead.get(d)) return [i, i - d];
    }
  }
  return undefined;
}

/** What a shortest diff keeps, in no order; `undefined` if it takes more than about `maxEdits` edits. */
export function shortestDiff(old: number[], next: number[], maxEdits: number): Pair[] | undefined {
  const pairs: Pair[] = [];
  const boxes: Box[] = [{ start: [0, 0], end: [old.length, next.length] }];
  for (const { start, end } of boxes) {
    let [[i, j], [oldEnd, newEnd]] = [start, end];
    while (i < oldEnd && j < newEnd && old[i] === next[j]) pairs.push([i++, j++]);
    while (i < oldEnd && j < newEnd && old[oldEnd - 1] === next[newEnd - 1]) pairs.push([--oldEnd, --newEnd]);
    if (i === oldEnd || j === newEnd) continue;
    const box: Box = { start: [i, j], end: [oldEnd, newEnd] };
    const middle = midpointOf(old, next, box, maxEdits);
    if (!middle) return undefined;
    boxes.push({ start: box.start, end: middle }, { start: middle, end: box.end });
  }
  return pairs;
}
