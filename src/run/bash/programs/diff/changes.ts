import { diffArrays } from "diff";
import { LIMITS } from "../../../../fs/limits.ts";

type Range = { start: number; end: number };

/** Lines of the old file that give way to lines of the new. Either range may be empty. */
export interface Change {
  old: Range;
  new: Range;
}

/** A run of changes with the lines around it, which are the same on both sides. */
export interface Hunk extends Change {
  changes: Change[];
}

/** Which lines of each side are not in the other. */
function marked(a: string[], b: string[]): [boolean[], boolean[]] {
  // A line that the other file lacks is certain to be changed, and leaving those out makes most diffs quick.
  const sides = [a, b].map((lines, side) => {
    const other = new Set(side === 0 ? b : a);
    const shared = [...lines.keys()].filter((i) => other.has(lines[i] ?? ""));
    return { shared, lines: shared.map((i) => lines[i]), isChanged: lines.map(() => true), at: 0 };
  });
  const [left, right] = sides as [(typeof sides)[0], (typeof sides)[0]];
  // The shortest diff of unrelated files takes quadratic time. Replacing everything is longer, but as correct.
  for (const { added, removed, count } of diffArrays(left.lines, right.lines, { maxEditLength: LIMITS.diffEdits }) ??
    []) {
    for (const side of added ? [right] : removed ? [left] : sides) {
      if (!added && !removed) for (const i of side.shared.slice(side.at, side.at + count)) side.isChanged[i] = false;
      side.at += count;
    }
  }
  return [left.isChanged, right.isChanged];
}

export function changesBetween(a: string[], b: string[]): Change[] {
  const [isRemoved, isAdded] = marked(a, b);
  const changes: Change[] = [];
  for (let [i, j] = [0, 0]; i < a.length || j < b.length; i++, j++) {
    const [oldStart, newStart] = [i, j];
    while (isRemoved[i]) i++;
    while (isAdded[j]) j++;
    if (i > oldStart || j > newStart)
      changes.push({ old: { start: oldStart, end: i }, new: { start: newStart, end: j } });
  }
  return changes;
}

export function hunksOf(changes: Change[], context: number, oldLength: number): Hunk[] {
  const hunks: Hunk[] = [];
  for (const change of changes) {
    const [before, after] = [Math.min(context, change.old.start), Math.min(context, oldLength - change.old.end)];
    const widened = ({ start, end }: Range) => ({ start: start - before, end: end + after });
    const [last, next] = [hunks.at(-1), { old: widened(change.old), new: widened(change.new), changes: [change] }];
    if (!last || next.old.start > last.old.end) hunks.push(next);
    else {
      [last.old.end, last.new.end] = [next.old.end, next.new.end];
      last.changes.push(change);
    }
  }
  return hunks;
}

function signed(sign: string, lines: string[], { start, end }: Range): string {
  const text = lines
    .slice(start, end)
    .map((line) => sign + line)
    .join("");
  return text === "" || text.endsWith("\n") ? text : `${text}\n\\ No newline at end of file\n`;
}

export function normalFormat(change: Change, a: string[], b: string[]): string {
  const shown = ({ start, end }: Range) => (end - start > 1 ? `${start + 1},${end}` : end);
  const [removed, added] = [signed("< ", a, change.old), signed("> ", b, change.new)];
  const letter = removed && added ? "c" : removed ? "d" : "a";
  return `${shown(change.old)}${letter}${shown(change.new)}\n${removed}${letter === "c" ? "---\n" : ""}${added}`;
}

export function unifiedFormat(hunk: Hunk, a: string[], b: string[]): string {
  const shown = ({ start, end }: Range) =>
    end - start === 1 ? end : `${end > start ? start + 1 : start},${end - start}`;
  let [text, at] = [`@@ -${shown(hunk.old)} +${shown(hunk.new)} @@\n`, hunk.old.start];
  for (const change of hunk.changes) {
    text +=
      signed(" ", a, { start: at, end: change.old.start }) + signed("-", a, change.old) + signed("+", b, change.new);
    at = change.old.end;
  }
  return text + signed(" ", a, { start: at, end: hunk.old.end });
}
