/** A stretch of text, and where it starts and ends along its line. */
export interface Cell {
  text: string;
  from: number;
  to: number;
  /** The gap before it is too wide for a space, even in a line that is no row of a table. */
  isFarApart: boolean;
}

/** A table goes on over this many lines of one cell, which are the rest of a cell that wraps. */
const WRAPPED_LINES = 2;
const MOST_COLUMNS = 50;

/** The lines of several cells that follow each other closely. */
function tablesOf(lines: readonly Cell[][]): Cell[][][] {
  const tables: Cell[][][] = [];
  let last = Number.NEGATIVE_INFINITY;
  for (const [at, cells] of lines.entries()) {
    if (cells.length < 2) continue;
    if (at - last > WRAPPED_LINES + 1) tables.push([]);
    tables.at(-1)?.push(cells);
    last = at;
  }
  return tables;
}

/** The row with an empty cell for each column that it skips, if its cells each have a column of their own. */
function underColumns(row: Cell[], columns: Cell[]): string[] | undefined {
  const texts: string[] = [];
  for (const cell of row) {
    const overlaps = columns.map(({ from, to }) => Math.min(to, cell.to) - Math.max(from, cell.from));
    const column = overlaps.indexOf(Math.max(...overlaps));
    if (column < texts.length) return undefined;
    texts.push(...Array(column - texts.length).fill(""), cell.text);
  }
  return texts;
}

/**
 * Each line with `|` between its cells. An empty cell leaves no trace in a PDF, so rows are lined up under the fullest
 * one. On a bank statement, that is all that tells a debit from a credit.
 */
export function joinCells(lines: readonly Cell[][]): string[] {
  const aligned = new Map<Cell[], string[] | undefined>();
  for (const rows of tablesOf(lines)) {
    const [first] = rows;
    if (first && rows.length === 1 && !first.some(({ isFarApart }) => isFarApart)) {
      aligned.set(first, [first.map(({ text }) => text).join(" ")]);
    }
    const columns = rows.reduce((fullest, row) => (row.length > fullest.length ? row : fullest));
    if (columns.length > MOST_COLUMNS) continue;
    for (const row of rows) if (row.length < columns.length) aligned.set(row, underColumns(row, columns));
  }
  return lines.map((cells) => (aligned.get(cells) ?? cells.map(({ text }) => text)).join(" | ").trim());
}
