import { invalid } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import type { TextFile } from "../text/text-file.ts";
import { readNumber } from "./numbers.ts";
import { filled, linesIn, type Row, readRows, SAMPLE_ROWS } from "./rows.ts";

const TOTAL = /^(grand |sub)?(totals?|totale|totaal|sum|summe|gesamt|gesamtsumme|итого|合計|合计)[\s:]*$/i;

export interface TableOptions {
  delimiter?: string;
  /** The line that names the columns, from 1. */
  headerLine?: number;
}

export interface Table {
  path: string;
  delimiter: string;
  names: string[];
  rows: Row[];
  /** The rows that are neither the header nor data. */
  skipped: Row[];
}

const looksLikeData = (cell: string) => /^[\d\s.,:/+-]+$/.test(cell) && /\d/.test(cell);
const hasYear = (cell = "") => /\b(19|20)\d\d\b/.test(cell);
const widthOf = (row: Row) => row.cells.findLastIndex((cell) => cell !== "") + 1;

export const saysTotal = (row: Row) => row.cells.some((cell) => TOTAL.test(cell));

/** Years and months can name columns, unless what is below them is years too. Other numbers are data. */
function hasData({ cells }: Row, below: Row[]): boolean {
  const namesPeriod = (cell: string, i: number) => hasYear(cell) && !below.every((row) => hasYear(row.cells[i]));
  return cells.some((cell, i) => looksLikeData(cell) && !namesPeriod(cell, i));
}

/** The first row above `rows[index]` that may be a header with some names missing, rather than a title. */
function rivalOf(rows: Row[], index: number): Row | undefined {
  const row = rows[index] as Row;
  return rows.slice(0, index).find((above, i) => {
    if (filled(above) < 2) return false;
    const isMostlyFull = 2 * filled(above) > filled(row);
    const hasNoGap = row.line - above.line === index - i;
    return hasNoGap
      ? isMostlyFull || row.cells.some(looksLikeData)
      : isMostlyFull && above.cells.length === row.cells.length;
  });
}

/** A rare row that is longer than the full ones above it has a stray delimiter, and says nothing about the header. */
function withoutStrays(rows: Row[]): Row[] {
  const isUsual = ({ cells }: Row) => 2 * rows.filter((row) => row.cells.length === cells.length).length > rows.length;
  const full = rows.find((row) => filled(row) + (row.cells[0] === "" ? 1 : 0) === row.cells.length && isUsual(row));
  const rest = rows.filter((row) => !full || row.line < full.line || widthOf(row) <= full.cells.length);
  return rows.length - rest.length <= Math.max(1, rows.length / 10) ? rest : rows;
}

/** Titles and notes above a table fill fewer cells than its header, whose first cell alone may be empty. */
function headerOf(rows: Row[], path: string): Row | undefined {
  const top = withoutStrays(rows.slice(0, SAMPLE_ROWS));
  const most = Math.max(...top.map(filled));
  const index = top.findIndex((row) => filled(row) + (row.cells[0] === "" ? 1 : 0) >= most);
  const row = top[index];
  if (!row) return undefined;
  const rival = rivalOf(top, index);
  if (rival) {
    const reason = `line ${rival.line} could be the header, or a title above line ${row.line}`;
    throw invalid(reason, path, "Pass headerLine to say which line names the columns.");
  }
  if (!hasData(row, top.slice(index + 1))) return row;
  const hint = "Pass headerLine, and delimiter if need be, or add a header.";
  throw invalid(`line ${row.line} could be the header or data`, path, hint);
}

/** Whether a number in `last` is the sum of those above it, give or take their rounding. */
function addsUp(last: Row, above: Row[]): boolean {
  return ([".", ","] as const).some((decimal) =>
    last.cells.some((cell, i) => {
      const total = readNumber(cell, decimal);
      if (!total) return false;
      const sum = above.reduce((sum, row) => sum + (readNumber(row.cells[i] ?? "", decimal) ?? 0), 0);
      return Math.abs(sum - total) <= Math.abs(total) * 1e-6;
    }),
  );
}

/** How many rows come before the notes that a gap sets apart below a table, and before a proven row of totals. */
function dataLength(rows: Row[]): number {
  const lastFull = rows.findLastIndex((row) => widthOf(row) > 1);
  const [last, next] = [rows[lastFull], rows[lastFull + 1]];
  if (!last) return rows.length;
  if (lastFull > 1 && saysTotal(last) && addsUp(last, rows.slice(0, lastFull))) return lastFull;
  const isSetApart = next && next.line > last.line + linesIn(last.cells);
  return isSetApart ? lastFull + 1 : rows.length;
}

/** SQLite takes names that differ only in case for the same. */
function uniqueNames(cells: string[]): string[] {
  const taken = new Set<string>();
  return cells.map((cell, i) => {
    const base = cell.replace(/\s+/g, " ") || `column_${i + 1}`;
    let name = base;
    for (let n = 2; taken.has(name.toLowerCase()); n++) name = `${base}_${n}`;
    taken.add(name.toLowerCase());
    return name;
  });
}

/** Finds the table in a file: its header, and the rows that are data. */
export function readTable(file: TextFile, { delimiter: given, headerLine }: TableOptions): Table {
  const { path } = file;
  const { delimiter, rows: all } = readRows(file, given);
  const header = headerLine ? all.find((row) => row.line === headerLine) : headerOf(all, path);
  if (!header) throw invalid(headerLine ? `no row starts at line ${headerLine}` : "the file is empty", path);

  // In a single column, a value may well be the same as the name.
  const repeatsHeader = (row: Row) => filled(header) > 1 && header.cells.every((cell, i) => cell === row.cells[i]);
  const below = all.filter((row) => row.line > header.line && !repeatsHeader(row));
  const rows = below.slice(0, dataLength(below));
  const long = rows.find((row) => widthOf(row) > header.cells.length);
  if (long) {
    const reason = `line ${long.line} has ${widthOf(long)} cells, but the header has ${header.cells.length}`;
    throw invalid(reason, path, `Quote the cells that contain ${JSON.stringify(delimiter)}.`);
  }
  const width = rows.reduce((most, row) => Math.max(most, widthOf(row)), widthOf(header));
  if (width > LIMITS.csvColumns) throw tooLarge(path, "the table", LIMITS.csvColumns, "columns");
  // Short rows under a wide header make more cells than the file has bytes.
  if (width * rows.length > LIMITS.csvBytes) throw tooLarge(path, "the table", LIMITS.csvBytes, "cells");
  const skipped = [...all.filter((row) => row.line < header.line), ...below.slice(rows.length)];
  return { path, delimiter, names: uniqueNames(header.cells.slice(0, width)), rows, skipped };
}
