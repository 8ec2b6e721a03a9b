import { invalid } from "../../fs/errors.ts";
import { type DateOrder, type Decimal, readDate, readNumber } from "./spellings.ts";
import type { Table } from "./table.ts";

/** Missing values, in a column of numbers or dates. Among text they are text. */
const MISSING = /^(|n\/?a|#n\/a|null|none|nan|-+|[–—?])$/i;

export interface ColumnOptions {
  decimal?: Decimal;
  dateOrder?: DateOrder;
}

export interface Column {
  name: string;
  type: "INTEGER" | "REAL" | "TEXT";
  convert(cell: string): string | number | null;
}

type Cell = { line: number; text: string };

/** A kind of value that is spelt in two ways, of which one file uses one. */
interface Kind<Way extends string, Read> {
  option: keyof ColumnOptions;
  ways: readonly Way[];
  read(cell: string, way: Way): Read | undefined;
}

const NUMBER: Kind<Decimal, number> = { option: "decimal", ways: [".", ","], read: readNumber };
const DATE: Kind<DateOrder, string> = { option: "dateOrder", ways: ["dmy", "mdy"], read: readDate };

/** For each column that is of this kind throughout, the way to read it. Other columns settle one that fits both. */
function waysOf<Way extends string, Read>(
  kind: Kind<Way, Read>,
  table: Table,
  columns: Cell[][],
  given: Way | undefined,
  usual?: Way,
) {
  const { option, read } = kind;
  if (given !== undefined && !kind.ways.includes(given))
    throw invalid(`${option} must be "${kind.ways.join('" or "')}"`);
  const ways = given ? [given] : kind.ways;
  const fitting = columns.map((cells) =>
    ways.filter((way) => cells.length > 0 && cells.every(({ text }) => read(text, way) !== undefined)),
  );
  const proven = new Set(fitting.filter((each) => each.length === 1).flat());
  const hint = `Pass ${option}: "${kind.ways.join('" or "')}".`;
  return fitting.map(([first, second], i) => {
    const cells = columns[i] ?? [];
    const where = ({ line, text }: Cell) =>
      `${JSON.stringify(text)} in column ${JSON.stringify(table.names[i])}, line ${line},`;
    if (
      !first &&
      !given &&
      cells.length > 0 &&
      cells.every(({ text }) => ways.some((way) => read(text, way) !== undefined))
    ) {
      const odd = cells.find(({ text }) => read(text, ways[0] as Way) === undefined) as Cell;
      throw invalid(
        `${where(odd)} is not spelt like others in that column`,
        table.path,
        `${hint} The column then stays text.`,
      );
    }
    const doubtful = first && second && cells.find(({ text }) => read(text, first) !== read(text, second));
    if (!doubtful) return first;
    const settled =
      proven.size === 1
        ? [...proven][0]
        : proven.size === 0 && usual && doubtful.text.includes(usual)
          ? usual
          : undefined;
    if (!settled) throw invalid(`${where(doubtful)} can be read in two ways`, table.path, hint);
    return settled;
  });
}

/** Words at the top of what is otherwise numbers or dates show that the real header is further down. */
function assertOneHeader(table: Table, columns: Cell[][]): void {
  const isTyped = ({ text }: Cell) =>
    NUMBER.ways.some((way) => readNumber(text, way) !== undefined) || DATE.ways.some((way) => readDate(text, way));
  const row = table.rows.slice(0, 5).findLast(({ line, cells }) => {
    const heads = (column: Cell[]) =>
      column.some((cell) => cell.line === line) &&
      column.at(-1)?.line !== line &&
      column.every((cell) => cell.line <= line || isTyped(cell));
    return cells.every((text) => text !== "" && !/\d/.test(text)) && columns.some(heads);
  });
  if (row)
    throw invalid(
      `line ${row.line} looks like a second header`,
      table.path,
      "Pass headerLine to say which line names the columns.",
    );
}

export function typedColumns(table: Table, options: ColumnOptions & { headerLine?: number }): Column[] {
  const columns = table.names.map((_, i) =>
    table.rows.map(({ line, cells }) => ({ line, text: cells[i] ?? "" })).filter(({ text }) => !MISSING.test(text)),
  );
  if (!options.headerLine) assertOneHeader(table, columns);
  // Where commas separate the cells, a dot is the decimal sign.
  const decimals = waysOf(NUMBER, table, columns, options.decimal, table.delimiter === "," ? "." : undefined);
  const orders = waysOf(DATE, table, columns, options.dateOrder);
  return table.names.map((name, i): Column => {
    const [decimal, order] = [decimals[i], orders[i]];
    if (order) return { name, type: "TEXT", convert: (cell) => readDate(cell, order) ?? null };
    if (!decimal) return { name, type: "TEXT", convert: (cell) => cell || null };
    const isWhole = columns[i]?.every(({ text }) => !text.includes(decimal));
    return { name, type: isWhole ? "INTEGER" : "REAL", convert: (cell) => readNumber(cell, decimal) ?? null };
  });
}

/** What was imported as it stands, but may not be what the user meant. */
export function warningsAbout({ rows }: Table, columns: Column[]): string[] {
  const warnings: string[] = [];
  const last = rows.at(-1);
  if (rows.length > 1 && last?.cells.some((cell) => /^(grand )?(total|sum|summe|gesamt|合計|合计)\W*$/i.test(cell))) {
    warnings.push(`line ${last.line} looks like a row of totals, and was imported as data`);
  }
  for (const [i, { name, convert }] of columns.entries()) {
    const texts = rows
      .map(({ line, cells }) => ({ line, text: cells[i] ?? "" }))
      .filter(({ text }) => !MISSING.test(text) && convert(text) === text);
    const amounts = texts.filter(({ text }) => /^[\p{Sc}\s(-]*\d[\d.,\s]*[\p{Sc}%)]?$/u.test(text));
    const odd = 2 * amounts.length > texts.length && texts.find(({ text }) => !/^[\d.,\s+-]+$/.test(text));
    if (odd)
      warnings.push(
        `column ${JSON.stringify(name)} stayed text because of ${JSON.stringify(odd.text.slice(0, 50))} in line ${odd.line}`,
      );
  }
  return warnings;
}
