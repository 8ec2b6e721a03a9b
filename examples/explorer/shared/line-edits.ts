import { diffArrays } from "diff";

/** Past this many edits, the search gives up, and all that lies between the first and the last counts as rewritten. */
const MOST_EDITS = 2000;

export type Range = readonly [start: number, end: number];

/** The lines in `before` became those in `after`. Either range may be empty. */
export interface LineEdit {
  before: Range;
  after: Range;
}

/** Each line keeps its ending, so that joining them gives the text back. */
export const splitLines = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

/** The numbers of the lines that `other` has too. The rest are changed for certain, and need no search. */
function sharedLines(lines: string[], other: string[]): number[] {
  const known = new Set(other);
  return [...lines.keys()].filter((at) => known.has(lines[at] as string));
}

function* equalLines(before: string[], after: string[]): Generator<[number, number]> {
  const [old, next] = [sharedLines(before, after), sharedLines(after, before)];
  const pair = (i: number, j: number): [number, number] => [old.at(i) as number, next.at(j) as number];
  const isEqual = (at: number) => before[old.at(at) as number] === after[next.at(at) as number];
  const shorter = Math.min(old.length, next.length);
  let [head, tail] = [0, 0];
  for (; head < shorter && isEqual(head); head++) yield pair(head, head);
  while (head + tail < shorter && isEqual(-1 - tail)) tail++;

  const middle = (numbers: number[], lines: string[]) =>
    numbers.slice(head, numbers.length - tail).map((at) => lines[at]);
  let [i, j] = [head, head];
  for (const part of diffArrays(middle(old, before), middle(next, after), { maxEditLength: MOST_EDITS }) ?? []) {
    if (part.removed) i += part.count;
    else if (part.added) j += part.count;
    else for (let left = part.count; left > 0; left--) yield pair(i++, j++);
  }
  for (; tail > 0; tail--) yield pair(-tail, -tail);
}

export function lineEdits(before: string[], after: string[]): LineEdit[] {
  const edits: LineEdit[] = [];
  let [i, j] = [0, 0];
  for (const [nextI, nextJ] of [...equalLines(before, after), [before.length, after.length] as const]) {
    if (nextI > i || nextJ > j) edits.push({ before: [i, nextI], after: [j, nextJ] });
    [i, j] = [nextI + 1, nextJ + 1];
  }
  return edits;
}
