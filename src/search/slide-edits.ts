// An edit that starts and ends with the same line can be moved without changing its meaning. Diffs are easier to read,
// and merges agree with git's, when such edits are put where git puts them.

/** One side of a diff. Equal lines have equal ids. */
export interface MarkedLines {
  lines: readonly string[];
  ids: number[];
  changed: Uint8Array;
}

/** The changed lines `[start, end)` between two unchanged ones. It may be empty, so both sides have equally many. */
class Run {
  readonly side: MarkedLines;
  start = 0;
  end = 0;

  constructor(side: MarkedLines) {
    this.side = side;
    this.#grow();
  }

  get size(): number {
    return this.end - this.start;
  }

  #grow(): void {
    while (this.side.changed[this.start - 1]) this.start--;
    while (this.side.changed[this.end]) this.end++;
  }

  /** Goes to the next run, or with -1 to the one before. */
  step(direction: 1 | -1): void {
    this.start = this.end = direction === 1 ? this.end + 1 : this.start - 1;
    this.#grow();
  }

  /** Moves the run by one line if it can, joining any run that it comes to touch. */
  slide(direction: 1 | -1): boolean {
    const { ids, changed } = this.side;
    const [freed, taken] = direction === 1 ? [this.start, this.end] : [this.end - 1, this.start - 1];
    if (ids[freed] !== ids[taken]) return false;
    changed[freed] = 0;
    changed[taken] = 1;
    this.start += direction;
    this.end += direction;
    this.#grow();
    return true;
  }
}

const BLANK = -1;
const MAX_INDENT = 200;
const MAX_BLANKS = 20;
const MAX_SLIDE = 100;

function indentOf(line: string | undefined): number {
  let indent = 0;
  for (const char of line ?? "") {
    if (char === " ") indent++;
    else if (char === "\t") indent += 8 - (indent % 8);
    else if (char !== "\n" && char !== "\r") return indent;
    if (indent >= MAX_INDENT) return MAX_INDENT;
  }
  return BLANK;
}

/** How many blank lines there are from `at` on, and the indent of the line after them. */
function pastBlanks(lines: readonly string[], at: number, step: number): { blanks: number; indent: number } {
  for (let blanks = 0; blanks < MAX_BLANKS; blanks++) {
    const line = lines[at + blanks * step];
    if (line === undefined || indentOf(line) !== BLANK) return { blanks, indent: indentOf(line) };
  }
  return { blanks: MAX_BLANKS, indent: 0 };
}

/** How badly an edit's boundary above line `at` reads. The weights are those of git's indent heuristic. */
function boundaryAt(lines: readonly string[], at: number): { indent: number; penalty: number } {
  const [above, below, own] = [pastBlanks(lines, at - 1, -1), pastBlanks(lines, at + 1, 1), indentOf(lines[at])];
  const blanksBelow = own === BLANK ? 1 + below.blanks : 0;
  const blanks = above.blanks + blanksBelow;
  const indent = own === BLANK ? below.indent : own;
  let penalty = (at === 0 ? 1 : 0) + (at >= lines.length ? 21 : 0) - 30 * blanks + 6 * blanksBelow;
  if (indent === BLANK || above.indent === BLANK || indent === above.indent) return { indent, penalty };
  if (indent > above.indent) penalty += blanks ? 10 : -4;
  else if (blanks) penalty += 17;
  else penalty += below.indent > indent ? 24 : 23;
  return { indent, penalty };
}

/** Of the ends from `highest` down to where the run is, the one that reads best. */
function bestEnd({ side: { lines }, end, size }: Run, highest: number): number {
  let best: { end: number; indent: number; penalty: number } | undefined;
  for (let at = Math.max(highest, end - size - 1, end - MAX_SLIDE); at <= end; at++) {
    const [top, bottom] = [boundaryAt(lines, at - size), boundaryAt(lines, at)];
    const [indent, penalty] = [top.indent + bottom.indent, top.penalty + bottom.penalty];
    if (!best || 60 * Math.sign(indent - best.indent) + penalty <= best.penalty) best = { end: at, indent, penalty };
  }
  return best?.end ?? end;
}

/** Moves each run of `side` to face a change in `other` if it can, and otherwise down, or to where it reads best. */
export function slideEdits(side: MarkedLines, other: MarkedLines, byIndent: boolean): void {
  const [run, facing] = [new Run(side), new Run(other)];
  const slide = (direction: 1 | -1) => {
    const moved = run.slide(direction);
    if (moved) facing.step(direction);
    return moved;
  };
  for (; run.start < side.ids.length; run.step(1), facing.step(1)) {
    if (run.size === 0) continue;
    let [size, highest, canFace] = [0, 0, false];
    while (size !== run.size) {
      size = run.size;
      while (slide(-1));
      [highest, canFace] = [run.end, facing.size > 0];
      while (slide(1)) canFace ||= facing.size > 0;
    }
    if (canFace) while (facing.size === 0) slide(-1);
    else if (byIndent) for (const end = bestEnd(run, highest); run.end > end; ) slide(-1);
  }
}
