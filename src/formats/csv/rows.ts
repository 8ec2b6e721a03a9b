import Papa from "papaparse";
import { invalid } from "../../fs/errors.ts";
import { escapeLiteral } from "../../search/query.ts";
import type { TextFile } from "../text/text-file.ts";

/** On a tie the comma loses, since it is the one that also turns up inside numbers and sentences. */
const DELIMITERS = ["\t", ";", "|", ","];
/** As many as are looked at to learn a file's layout. */
export const SAMPLE_ROWS = 50;

export interface Row {
  line: number;
  cells: string[];
}

export const filled = ({ cells }: Row) => cells.filter((cell) => cell !== "").length;

/** How many lines of the file a row takes. */
export const linesIn = (cells: string[]) => cells.join("").split(/\r\n?|\n/).length;

/** A quoted cell, whose line breaks are its content, or else a line ending that is not LF. */
const CELL_OR_ENDING = /(?<=^|[,;\t|\r\n]) *"[^"]*(?:""[^"]*)*"|(\r\n?)/g;

/** Exports write `="0123"` to stop a spreadsheet from dropping the zero. */
const cleaned = (cell: string) => cell.trim().replace(/^="([^"]*)"$/, "$1");

/** A space between a delimiter and a quote would make the quote part of the text. */
function withoutSpaceBeforeQuotes(text: string, delimiter: string): string {
  if (!text.includes(`${delimiter} `)) return text;
  // Each match takes a whole quoted cell, so what is inside one is never changed.
  return text.replace(new RegExp(`(^|${escapeLiteral(delimiter)}) *("[^"]*(?:""[^"]*)*")`, "gm"), "$1$2");
}

/** The rows that are not empty, and the first line with a quote out of place. */
function split(text: string, delimiter: string, preview = 0): { rows: Row[]; brokenAt: number | undefined } {
  const rows: Row[] = [];
  let line = 1;
  let brokenAt: number | undefined;
  Papa.parse<string[]>(withoutSpaceBeforeQuotes(text, delimiter), {
    delimiter,
    newline: "\n",
    preview,
    step({ data, errors }) {
      if (errors.length > 0) brokenAt ??= line;
      const row = { line, cells: data.map(cleaned) };
      if (filled(row) > 0) rows.push(row);
      line += linesIn(data);
    },
  });
  return { rows, brokenAt };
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

/** Cuts a file into trimmed cells, at `given` or else at the delimiter that the file declares or shows. */
export function readRows({ text: whole, path }: TextFile, given?: string): { delimiter: string; rows: Row[] } {
  // Excel's `sep=` line, and the fence that a chat puts around a table, become empty lines.
  const declared = /^"?sep=(.)"?(?=[\r\n])/i.exec(whole);
  const text = whole
    .slice(declared?.[0].length ?? 0)
    .replace(CELL_OR_ENDING, (cell, ending) => (ending ? "\n" : cell))
    .replace(/^```\w*(?=\n)|(?<=\n)```\s*$/g, "")
    // Fixed-width exports pad with NUL, and DOS ends a file with Ctrl-Z.
    .replaceAll("\0", "")
    .replaceAll("\x1a", "");
  const delimiter = given?.replace("\\t", "\t") ?? declared?.[1] ?? delimiterOf(text);
  if (!/^[^"\r\n\ufeff]+$/.test(delimiter)) {
    throw invalid(`${JSON.stringify(delimiter)} cannot be a delimiter`, path, 'Give one such as ";", or leave it out.');
  }
  const { rows, brokenAt } = split(text, delimiter);
  if (!brokenAt) return { delimiter, rows };
  const hint = 'Write a quote inside a quoted cell as "".';
  throw invalid(`line ${brokenAt} has a quote that is not closed properly`, path, hint);
}
