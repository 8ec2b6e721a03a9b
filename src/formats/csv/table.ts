import Papa from "papaparse";
import { invalid } from "../../fs/errors.ts";
import type { TextFile } from "../text-file.ts";

/** On a tie the comma loses, since it is the one that also turns up inside numbers and sentences. */
const DELIMITERS = ["\t", ";", "|", ","];
const SAMPLE_ROWS = 50;

export interface TableOptions {
  delimiter?: string;
  /** The line that names the columns, from 1. */
  headerLine?: number;
}

export interface Row {
  line: number;
  cells: string[];
}

export interface Table {
  path: string;
  delimiter: string;
  names: string[];
  rows: Row[];
  skipped: string[];
}

const filled = ({ cells }: Row) => cells.filter((cell) => cell !== "").length;
const looksLikeData = (cell: string) => /^[\d\s.,:/+-]+$/.test(cell);

function split(text: string, delimiter: string, preview = 0): { rows: Row[]; brokenAt: number | undefined } {
  const { data, errors } = Papa.parse<string[]>(text, { delimiter, newline: "\n", preview });
  let next = 1;
  const rows = data.map((cells) => {
    const line = next;
    next += cells.join("").split("\n").length;
    return { line, cells: cells.map((cell) => cell.trim()) };
  });
  return { rows: rows.filter((row) => filled(row) > 0), brokenAt: errors[0] && (rows[errors[0].row ?? 0]?.line ?? 1) };
}

/** The one that cuts the most rows into the same number of cells. */
function delimiterOf(text: string): string {
  const scores = DELIMITERS.map((delimiter) => {
    const { rows, brokenAt } = split(text, delimiter, SAMPLE_ROWS);
    const widths = rows.map((row) => row.cells.length).filter((width) => width > 1);
    const agreeing = Math.max(0, ...widths.map((width) => widths.filter((each) => each === width).length));
    return 2 * widths.length < rows.length ? 0 : agreeing - (brokenAt ? 0.5 : 0);
  });
  const best = Math.max(...scores);
  return (best > 0 && DELIMITERS[scores.indexOf(best)]) || ",";
}

/** Titles and notes above a table fill fewer cells than its header, whose first cell alone may be empty. */
function headerOf(rows: Row[], path: string): Row | undefined {
  const top = rows.slice(0, SAMPLE_ROWS);
  const most = Math.max(...top.map(filled));
  const index = top.findIndex((row) => filled(row) + (row.cells[0] === "" ? 1 : 0) >= most);
  const [above, row] = [top[index - 1], top[index]];
  if (!row?.cells.some(looksLikeData)) return row;
  // Years and the like can name columns, but not if the row above could as well be the header.
  const isDoubtful =
    row.cells.every((cell) => cell === "" || looksLikeData(cell)) ||
    (above && above.line === row.line - 1 && filled(above) > 1);
  if (isDoubtful)
    throw invalid(
      `line ${row.line} could be the header or data`,
      path,
      "Pass headerLine, and delimiter if need be, or add a header.",
    );
  return row;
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

export function readTable({ text: whole, path }: TextFile, options: TableOptions): Table {
  // Excel's `sep=` line, and the fence that a chat puts around a table, become empty lines.
  const declared = /^"?sep=(.)"?\r?$/im.exec(whole.slice(0, 12));
  const text = whole
    .slice(declared?.[0].length ?? 0)
    .replace(/\r\n?/g, "\n")
    .replace(/^```\w*(?=\n)|(?<=\n)```\s*$/g, "");
  const delimiter = options.delimiter ?? declared?.[1] ?? delimiterOf(text);
  // A space between a delimiter and a quote would make the quote part of the text.
  const isSpaced = text.split("\n", 1)[0]?.includes(`${delimiter} `) && text.includes(`${delimiter} "`);
  const { rows, brokenAt } = split(text, isSpaced ? `${delimiter} ` : delimiter);
  if (brokenAt)
    throw invalid(
      `line ${brokenAt} has a quote that is not closed properly`,
      path,
      'Write a quote inside a quoted cell as "".',
    );
  const header = options.headerLine ? rows.find((row) => row.line === options.headerLine) : headerOf(rows, path);
  if (!header) throw invalid(options.headerLine ? `line ${options.headerLine} is empty` : "the file is empty", path);

  const body = rows.filter((row) => row.line > header.line && row.cells.join("\n") !== header.cells.join("\n"));
  const widthOf = (row: Row) => row.cells.findLastIndex((cell) => cell !== "") + 1;
  const long = body.find((row) => widthOf(row) > header.cells.length);
  if (long) {
    throw invalid(
      `line ${long.line} has ${widthOf(long)} cells, but the header has ${header.cells.length}`,
      path,
      `Quote the cells that contain ${JSON.stringify(delimiter)}.`,
    );
  }
  const width = body.reduce((most, row) => Math.max(most, widthOf(row)), widthOf(header));
  const skipped = rows.filter((row) => row.line < header.line).map((row) => row.cells.filter(Boolean).join(" "));
  return { path, delimiter, names: uniqueNames(header.cells.slice(0, width)), rows: body, skipped };
}
