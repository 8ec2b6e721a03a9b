import { type Cell, joinCells } from "./columns.ts";

/** A piece of text as PDF.js gives it. `transform` is the matrix that places it on the page. */
export interface TextItem {
  str: string;
  width: number;
  transform: number[];
}

interface Line {
  cells: Cell[];
  /** Of the largest letters. */
  size: number;
  /** How far the line is below the one before it. */
  drop: number;
}

/** These are in font sizes. */
const WORD_GAP = 0.15;
const COLUMN_GAP = 0.9;
const WIDE_GAP = 2;
const SAME_LINE = 0.6;
/** These are in the page's usual font size and line spacing. */
const HEADING_SIZE = 1.18;
const PARAGRAPH_DROP = 1.3;
const HEADING_LENGTH = 120;
/** The bullets of the Symbol and Wingdings fonts, which have no character of their own. */
const PRIVATE_BULLETS = /[\uf0b7\uf0a7]/g;
const LIST_MARKER = /^([^\p{L}\p{N}]|\w{1,3}[.)])$/u;

/**
 * A PDF has no lines, paragraphs or tables, only text at positions. This keeps the order in which the text was drawn,
 * which is nearly always the order of reading, and works out the breaks from the gaps.
 */
export class PageLayout {
  readonly #lines: Line[] = [];
  #end: { across: number; size: number } | undefined;
  #isSpaced = false;

  add({ str, width, transform: [a = 1, b = 0, c = 0, d = 1, x = 0, y = 0] }: TextItem): void {
    this.#isSpaced ||= str !== "" && str.trim() === "";
    if (str.trim() === "") return;
    // Measured along the text's own direction, since a page can be turned.
    const [scale, size] = [Math.hypot(a, b) || 1, Math.hypot(c, d) || 1];
    const [from, across] = [(x * a + y * b) / scale, (y * a - x * b) / scale];
    const next = { text: str.replace(PRIVATE_BULLETS, "•"), from, to: from + width, isFarApart: false };
    const [line, end] = [this.#lines.at(-1), this.#end];
    const cell = line?.cells.at(-1);
    const drop = end ? end.across - across : 0;
    if (!line || !cell || !end || Math.abs(drop) > SAME_LINE * Math.max(size, end.size)) {
      this.#lines.push({ cells: [next], size, drop });
    } else {
      // Text from right to left has its gaps on the other side.
      const gap = Math.max(next.from - cell.to, cell.from - next.to) / Math.max(size, end.size);
      const isExponent = size < 0.85 * end.size && drop < -0.2 * end.size && /^[-+−]?\d/.test(str);
      const space = this.#isSpaced || gap > WORD_GAP ? " " : isExponent ? "^" : "";
      if (gap > COLUMN_GAP && !(line.cells.length === 1 && LIST_MARKER.test(cell.text)))
        line.cells.push({ ...next, isFarApart: gap > WIDE_GAP });
      else {
        cell.text += space + next.text;
        [cell.from, cell.to] = [Math.min(cell.from, next.from), Math.max(cell.to, next.to)];
      }
      line.size = Math.max(line.size, size);
    }
    this.#end = { across, size };
    this.#isSpaced = false;
  }

  toString(): string {
    const texts = joinCells(this.#lines.map(({ cells }) => cells));
    const lines = this.#lines.map((line, at) => ({ ...line, text: texts[at] ?? "" }));
    const bodySize = commonest(lines.map(({ size, text }) => [size, text.length]));
    const spacing = commonest(lines.filter(({ drop }) => drop > 0).map(({ drop }) => [drop, 1]));
    const headings = lines.map(
      ({ size, text }) => size >= HEADING_SIZE * bodySize && text.length <= HEADING_LENGTH && /\p{L}/u.test(text),
    );
    const marked = lines.map(({ text, drop, cells }, at) => {
      const isNextRow = cells.length > 1 && (lines[at - 1]?.cells.length ?? 0) > 1;
      const startsParagraph = (drop > PARAGRAPH_DROP * spacing && !isNextRow) || headings[at] || headings[at - 1];
      // Only the lines that name pages start with "## ", so that a search for those finds nothing else.
      const line = headings[at] ? `### ${text.replace(/^([\d.]+) \| /, "$1 ")}` : text.replace(/^## /, "\\## ");
      return at > 0 && startsParagraph ? `\n${line}` : line;
    });
    return marked.join("\n");
  }
}

/** The value with the most weight, to half a point. */
function commonest(weighted: [value: number, weight: number][]): number {
  const totals = new Map<number, number>();
  for (const [value, weight] of weighted) {
    const rounded = Math.round(2 * value) / 2;
    totals.set(rounded, (totals.get(rounded) ?? 0) + weight);
  }
  return [...totals].sort((a, b) => b[1] - a[1] || a[0] - b[0])[0]?.[0] ?? 0;
}
