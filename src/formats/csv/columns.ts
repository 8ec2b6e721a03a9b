import { invalid } from "../../fs/errors.ts";
import { type DateOrder, readDate } from "./dates.ts";
import { type Decimal, readNumber } from "./numbers.ts";
import { saysTotal, type Table } from "./table.ts";

/** Missing values, in a column of numbers or dates. Among text they are text. */
const MISSING = /^(|n\/?a|#n\/a|null|none|nan|-+|[–—?])$/i;
/** A second header is looked for this far below the first. */
const HEADER_ROWS = 5;
/** A spreadsheet counts days from the end of 1899, which gives these for the years from 1954 to 2064. */
const SERIAL_DAY = /^[2-5]\d{4}([.,]\d+)?$/;
const NAMES_DATES = /(^|[^a-z])(date|datum|fecha|day)([^a-z]|$)/i;
const NAMES_VERSIONS = /versi[oó]n|release|\b(ver|section|chapter)\b/i;
const NAMES_AMOUNTS = /price|amount|cost|total|balance|[$€£]/i;

export interface ColumnOptions {
  decimal?: Decimal;
  dateOrder?: DateOrder;
}

export interface Column {
  name: string;
  holds: "numbers" | "dates" | "text";
  type: "INTEGER" | "REAL" | "TEXT";
  convert(cell: string): string | number | null;
}

interface Cell {
  line: number;
  text: string;
}

/** A kind of value that is spelt in two ways, of which one file uses one. */
interface Kind<Way extends string> {
  option: keyof ColumnOptions;
  ways: readonly [Way, Way];
  read(cell: string, way: Way): unknown;
}

const NUMBER: Kind<Decimal> = { option: "decimal", ways: [".", ","], read: readNumber };
const DATE: Kind<DateOrder> = { option: "dateOrder", ways: ["dmy", "mdy"], read: readDate };

const isOf = <Way extends string>({ ways, read }: Kind<Way>, text: string) =>
  ways.some((way) => read(text, way) !== undefined);
const isTyped = ({ text }: Cell) => isOf(NUMBER, text) || isOf(DATE, text);
const shown = (text = "") => JSON.stringify(text.slice(0, 50));

/** Made anew for each use, because all columns at once would double the memory that a table takes. */
function valuesOf({ rows }: Table, column: number): Cell[] {
  return rows.map(({ line, cells }) => ({ line, text: cells[column] ?? "" })).filter(({ text }) => !MISSING.test(text));
}

/**
 * For each column that is of this kind throughout, the way to read it. One that fits both ways is settled by the other
 * columns, or else by the `usual` sign.
 */
function waysOf<Way extends string>(kind: Kind<Way>, table: Table, given?: Way, usual?: Way): (Way | undefined)[] {
  const { option, read } = kind;
  const choices = `"${kind.ways.join('" or "')}"`;
  if (given !== undefined && !kind.ways.includes(given)) throw invalid(`${option} must be ${choices}`);
  const refusal = (column: number, { line, text }: Cell, fault: string, more = "") =>
    invalid(
      `${shown(text)} in column ${shown(table.names[column])}, line ${line}, ${fault}`,
      table.path,
      `Pass ${option}: ${choices}.${more}`,
    );

  const fitting = table.names.map((_, column) => {
    const cells = valuesOf(table, column);
    if (cells.length === 0) return [];
    const misfitOf = (way: Way) => cells.find(({ text }) => read(text, way) === undefined);
    const ways = (given ? [given] : kind.ways).filter((way) => !misfitOf(way));
    const isMixed = ways.length === 0 && !given && cells.every(({ text }) => isOf(kind, text));
    const odd = isMixed && misfitOf(kind.ways[0]);
    if (odd) throw refusal(column, odd, "is not spelt like others in that column", " The column then stays text.");
    return ways;
  });
  const proven = [...new Set(fitting.filter((ways) => ways.length === 1).flat())];
  return fitting.map(([first, second], column) => {
    const doubtful =
      first && second && valuesOf(table, column).find(({ text }) => read(text, first) !== read(text, second));
    if (!doubtful) return first;
    if (proven.length === 1) return proven[0];
    if (proven.length === 0 && usual && doubtful.text.includes(usual)) return usual;
    throw refusal(column, doubtful, "can be read in two ways");
  });
}

/** Words at the top of what is otherwise numbers or dates show that the real header is further down. */
function assertOneHeader(table: Table): void {
  const headsValues = (line: number, column: number) => {
    const [top, ...below] = valuesOf(table, column).filter((cell) => cell.line >= line);
    return top?.line === line && below.length > 0 && below.every(isTyped);
  };
  const row = table.rows
    .slice(0, HEADER_ROWS)
    .filter(({ cells }) => cells.every((text) => text !== "" && !/\d/.test(text)))
    .findLast(({ line }) => table.names.some((_, column) => headsValues(line, column)));
  if (!row) return;
  const hint = "Pass headerLine to say which line names the columns.";
  throw invalid(`line ${row.line} looks like a second header`, table.path, hint);
}

/** A cell such as `3.10` that would lose its meaning as the number 3.1, in a column that looks like versions. */
function versionIn(table: Table, column: number): Cell | undefined {
  const [cells, name = ""] = [valuesOf(table, column), table.names[column]];
  if (!cells.every(({ text }) => /^\d+(\.\d+)?$/.test(text)) || NAMES_AMOUNTS.test(name)) return undefined;
  const spellings = new Set(cells.map(({ text }) => text));
  const hasTwin = (text: string) => spellings.has(text.replace(/0+$/, ""));
  return cells.find(({ text }) => /\.\d*[1-9]0+$/.test(text) && (hasTwin(text) || NAMES_VERSIONS.test(name)));
}

export function typedColumns(table: Table, options: ColumnOptions & { headerLine?: number }): Column[] {
  if (!options.headerLine) assertOneHeader(table);
  // Where commas separate the cells, a dot is the decimal sign.
  const decimals = waysOf(NUMBER, table, options.decimal, table.delimiter === "," ? "." : undefined);
  const orders = waysOf(DATE, table, options.dateOrder);
  return table.names.map((name, column): Column => {
    const [decimal, order] = [decimals[column], orders[column]];
    if (order) return { name, holds: "dates", type: "TEXT", convert: (cell) => readDate(cell, order) ?? null };
    if (!decimal || (!options.decimal && versionIn(table, column)))
      return { name, holds: "text", type: "TEXT", convert: (cell) => cell || null };
    const isWhole = valuesOf(table, column).every(({ text }) => !text.includes(decimal) && !/e/i.test(text));
    const type = isWhole ? "INTEGER" : "REAL";
    return { name, holds: "numbers", type, convert: (cell) => readNumber(cell, decimal) ?? null };
  });
}

/** The cell that kept a column of mostly amounts or dates as text. Bare digits are a code, and meant to be text. */
function spoilerOf(cells: Cell[]): Cell | undefined {
  const isAmount = ({ text }: Cell) => /^[\p{Sc}\s(+-]*\d[\d.,\s]*[\p{Sc}%)-]?$/u.test(text);
  if (2 * cells.filter((cell) => isAmount(cell) || isTyped(cell)).length < cells.length) return undefined;
  return cells.find((cell) => !isTyped(cell) && !/^\+?[\d\s]+$/.test(cell.text));
}

/** What was imported as it stands, but may not be what the user meant. */
export function warningsAbout(table: Table, columns: Column[]): string[] {
  const total = table.rows.slice(1).find(saysTotal);
  const warnings = total ? [`line ${total.line} looks like a row of totals, and was imported as data`] : [];
  for (const [column, { name, holds }] of columns.entries()) {
    const version = holds === "text" && versionIn(table, column);
    if (version) {
      warnings.push(
        `column ${shown(name)} stayed text to keep ${shown(version.text)} in line ${version.line} as it is: pass decimal if it holds numbers`,
      );
    }
    const cells = holds === "numbers" && NAMES_DATES.test(name) ? valuesOf(table, column) : [];
    if (cells.length > 0 && cells.every(({ text }) => SERIAL_DAY.test(text))) {
      warnings.push(
        `column ${shown(name)} seems to hold a spreadsheet's day numbers: date(x + 2415018.5) gives their dates`,
      );
    }
    const odd = holds === "text" && spoilerOf(valuesOf(table, column));
    if (odd) warnings.push(`column ${shown(name)} stayed text because of ${shown(odd.text)} in line ${odd.line}`);
  }
  return warnings;
}
