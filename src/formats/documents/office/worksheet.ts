import { KiB, LIMITS, tooLarge } from "../../../fs/limits.ts";
import { SPLIT_IT } from "../budget.ts";
import { block, tableHeader, tableRow } from "../markdown.ts";
import { type CellFormat, plainNumber } from "./cell-format.ts";
import type { Package } from "./package.ts";
import { richText, type SharedStrings, unescaped } from "./shared-strings.ts";
import { attribute, BLOCK, child, type Element, isTrue } from "./xml.ts";

export interface Workbook {
  readonly parts: Package;
  readonly strings: SharedStrings;
  readonly formats: readonly CellFormat[];
  /** The program that wrote the file asks for its formulas to be calculated, since it could not. */
  readonly isUncalculated: boolean;
}

interface Row {
  label: string;
  /** By column, from 1. */
  cells: Map<number, string>;
}

/** Rows wait until there are this many, or this much text, to learn which columns the table needs. */
const BATCH_ROWS = 200;
const BATCH_LENGTH = 64 * KiB;
const MOST_COLUMNS = 16_384;
const MOST_MERGED = 100;

function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; at < 3 && reference.charCodeAt(at) >= 65; at++)
    column = 26 * column + (reference.charCodeAt(at) & 31);
  return column;
}

function lettersOf(column: number): string {
  return column === 0 ? "" : lettersOf(Math.floor((column - 1) / 26)) + String.fromCharCode(65 + ((column - 1) % 26));
}

/** Writes rows as a table of only the columns that hold something. The size that a sheet declares is often wrong. */
class Grid {
  #columns: number[] = [];
  #rows: Row[] = [];
  #length = 0;

  get isFull(): boolean {
    return this.#rows.length >= BATCH_ROWS || this.#length >= BATCH_LENGTH;
  }

  add(row: Row, length: number): void {
    this.#rows.push(row);
    this.#length += length + 3 * Math.max(row.cells.size, this.#columns.length);
  }

  /** The rows that were added. If they bring a new column, they start a new table. */
  flush(): string {
    const columns = new Set(this.#columns);
    for (const { cells } of this.#rows) for (const column of cells.keys()) columns.add(column);
    const lines: string[] = [];
    if (columns.size > this.#columns.length) {
      if (this.#columns.length > 0) lines.push("\n");
      this.#columns = [...columns].sort((a, b) => a - b);
      lines.push(tableHeader(["Row", ...this.#columns.map(lettersOf)]));
    }
    for (const { label, cells } of this.#rows) {
      lines.push(tableRow([label, ...this.#columns.map((column) => cells.get(column) ?? "")]));
    }
    [this.#rows, this.#length] = [[], 0];
    return lines.join("");
  }
}

/** Any cell but one that refers to a shared string. */
function cellText(cell: Element, value: string, { formats, isUncalculated, parts }: Workbook): string {
  const { t: type, s: style = 0 } = cell.attributes;
  const formula = child(cell, "f");
  // A formula can give an empty string, but nothing else that is empty. Libraries save a 0 for "unknown".
  const hasNoResult = value === "" ? type !== "str" || !child(cell, "v") : isUncalculated && value === "0";
  if (formula && hasNoResult && type !== "inlineStr") {
    parts.warnings.add("Some formulas were saved without their results, and are shown as formulas.");
    return `=${formula.text || "(as in the cells before)"}`;
  }
  if (type === "inlineStr" && child(cell, "is")) return richText(child(cell, "is"));
  if (type === "b" && value !== "") return isTrue(value) ? "TRUE" : "FALSE";
  if (type === "d") return value.replace(/T00:00:00(\.0+)?Z?$/, "").replace("T", " ");
  const isNumber = (type ?? "n") === "n" && value.trim() !== "" && Number.isFinite(Number(value));
  // A longer integer has more digits than a number can hold.
  if (!isNumber || (value.length > 15 && /^-?\d+$/.test(value))) return unescaped(value);
  return (formats[Number(style)] ?? plainNumber)(Number(value));
}

/** The cells of a sheet as a table, with the row numbers and column letters by which people refer to them. */
export async function* gridText(workbook: Workbook, part: string): AsyncGenerator<string> {
  const { parts, strings } = workbook;
  const grid = new Grid();
  const merged: string[] = [];
  let [number, mergedCount] = [0, 0];
  for await (const element of parts.elements(part, "row", "mergeCell")) {
    if (element.name === "mergeCell" && ++mergedCount <= MOST_MERGED) {
      merged.push(parts.budget.keep(attribute(element, "ref") ?? ""));
    }
    if (element.parentName !== "sheetData") continue;
    number = Number(element.attributes.r) || number + 1;
    const cells = new Map<number, string>();
    let [column, length] = [0, 0];
    for (const cell of element.children) {
      column = Math.min(MOST_COLUMNS, columnOf(cell.attributes.r ?? "") || column + 1);
      const value = child(cell, "v")?.text ?? "";
      const text =
        cell.attributes.t === "s" && value !== ""
          ? (strings.at(Number(value)) ?? (await strings.load(Number(value))))
          : cellText(cell, value, workbook);
      if (text.trim() !== "") cells.set(column, text);
      length += text.length;
      if (length > LIMITS.documentBlockLength) {
        throw tooLarge(parts.budget.path, BLOCK, LIMITS.documentBlockLength, "characters", SPLIT_IT);
      }
    }
    const label = isTrue(element.attributes.hidden) ? `${number} (hidden)` : String(number);
    if (cells.size > 0) grid.add({ label, cells }, length);
    if (grid.isFull) yield grid.flush();
  }
  yield `${grid.flush()}\n`;
  const more = mergedCount > MOST_MERGED ? ` and ${mergedCount - MOST_MERGED} more` : "";
  if (mergedCount > 0) yield block(`Merged cells: ${merged.join(", ")}${more}`);
}
