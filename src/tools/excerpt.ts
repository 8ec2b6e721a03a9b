import { applySplices, type Splice } from "../formats/text/text-file.ts";
import { fitBytes } from "../run/output.ts";

const MOST_BYTES = 2000;
const MOST_CHANGES = 20;
const LINE_LENGTH = 200;
/** Lines shown on each side of a change, and at each end of a long one. */
const [CONTEXT, EDGE] = [2, 6];

function linesIn(text: string, end: number): number {
  let count = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < end; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

/** Of a long line, the part from a little before `column`. */
function shortened(line: string, column: number): string {
  const from = line.length > LINE_LENGTH ? Math.max(0, column - LINE_LENGTH / 4) : 0;
  return `${from > 0 ? "…" : ""}${line.slice(from, from + LINE_LENGTH)}${from + LINE_LENGTH < line.length ? "…" : ""}`;
}

/** The numbered lines around the first few changes, as they are once `splices` have been made in `before`. */
export function excerptOf(before: string, splices: readonly Splice[], maxBytes: number): string {
  const after = applySplices(before, splices);
  const rows = new Map<number, string>();
  let shift = 0;
  for (const { start, end, text } of splices.slice(0, MOST_CHANGES)) {
    const at = start + shift;
    shift += text.length - (end - start);
    const first = linesIn(after, at);
    const last = first + linesIn(text, text.length - 1) - 1;
    const startOfLine = (index: number) => (index <= 0 ? 0 : after.lastIndexOf("\n", index - 1) + 1);
    let [number, from] = [first, startOfLine(at)];
    for (; number > Math.max(1, first - CONTEXT); number--) from = startOfLine(from - 1);
    for (; number <= last + CONTEXT && from < after.length; number++) {
      const to = after.indexOf("\n", from) + 1 || after.length;
      if (!rows.has(number) && (number < first + EDGE || number > last - EDGE)) {
        const line = shortened(after.slice(from, to).replace(/\r?\n$/, ""), number === first ? at - from : 0);
        rows.set(number, `${rows.size > 0 && !rows.has(number - 1) ? "…\n" : ""}${number}\t${line}`);
      }
      from = to;
    }
  }
  return fitBytes([...rows.values()].join("\n").toWellFormed(), Math.min(MOST_BYTES, maxBytes)).text;
}
