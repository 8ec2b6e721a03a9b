import Papa from "papaparse";
import { assertText } from "../../fs/arguments.ts";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, MiB, tooLarge } from "../../fs/limits.ts";
import { basename } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { type Column, type ColumnOptions, typedColumns, warningsAbout } from "../csv/columns.ts";
import { readTable, type Table, type TableOptions } from "../csv/table.ts";
import { TextFile } from "../text/text-file.ts";
import { readVersioned } from "../update-file.ts";
import { withDatabase } from "./database-file.ts";
import type { Engine } from "./engine.ts";
import type { ImportResult, Param, Value } from "./values.ts";

export interface ImportOptions extends TableOptions, ColumnOptions {
  /** The file's name without its extension, if not given. */
  table?: string;
  ifExists?: "fail" | "replace" | "append";
  encoding?: string;
}

const quoted = (name: string) => `"${name.replaceAll('"', '""')}"`;

/**
 * The columns as an existing table takes them, where a column's declared type converts what is stored in it. A text
 * column gets numbers as they were spelt, and a column of numbers is not left to turn 01234 into 1234.
 */
function fittedTo(engine: Engine, table: string, parsed: Table, columns: Column[]): Column[] {
  const { rows } = engine.query("SELECT name, type FROM pragma_table_info(?)", [table], Number.POSITIVE_INFINITY);
  const types = new Map(rows.map(([name, type]) => [`${name}`.toLowerCase(), `${type}`]));
  return columns.map((column, i) => {
    const type = types.get(column.name.toLowerCase()) ?? "";
    if (/CHAR|CLOB|TEXT/i.test(type) && column.holds === "numbers") {
      return { ...column, holds: "text", type: "TEXT", convert: (cell) => cell || null };
    }
    const converts = column.holds === "text" && !/^$|CHAR|CLOB|TEXT|BLOB/i.test(type);
    const code =
      converts && parsed.rows.find(({ cells }) => /^\+\d+$|^0\d+$|^\d{16,}$|^\d+e\d+$/i.test(cells[i] ?? ""));
    if (!code) return column;
    const reason = `${code.cells[i]} in line ${code.line} would become a number in the ${type} column ${quoted(column.name)}`;
    throw invalid(reason, parsed.path, "Import into a new table, or into one where that column is TEXT.");
  });
}

function* recordsOf({ rows }: Table, columns: Column[]) {
  for (const { cells } of rows) yield columns.map(({ convert }, i) => convert(cells[i] ?? ""));
}

/** Imports a CSV file as people save it. Where it could mean two things, the error names the option that settles it. */
export async function importCsv(
  fs: WorkspaceFs,
  csvPath: string,
  dbPath: string,
  options: ImportOptions = {},
): Promise<ImportResult> {
  if (((await fs.stat(csvPath))?.size ?? 0) > LIMITS.csvBytes)
    throw tooLarge(csvPath, "the CSV file", LIMITS.csvBytes, "bytes");
  const { info, bytes } = await readVersioned(fs, csvPath);
  const file = new TextFile(info.path, bytes, options.encoding).intact();
  const parsed = readTable(file, options);
  const columns = typedColumns(parsed, options);
  const { table = basename(info.path).replace(/(?<=.)\.[^.]*$/, ""), ifExists = "fail" } = options;

  const stored = await withDatabase(fs, dbPath, false, (engine) => {
    const found = engine.query("SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE", [table], 1);
    if (found.rows.length > 0 && ifExists !== "replace" && ifExists !== "append") {
      throw new WorkspaceError("EEXIST", dbPath, {
        reason: `it already has a table ${quoted(table)}`,
        hint: 'Pass ifExists: "replace" or "append".',
      });
    }
    const drop = ifExists === "replace" ? `DROP TABLE IF EXISTS ${quoted(table)};` : "";
    const shape = columns.map(({ name, type }) => `${quoted(name)} ${type}`);
    engine.query(`BEGIN; ${drop} CREATE TABLE IF NOT EXISTS ${quoted(table)} (${shape})`, [], 0);
    const fitted = fittedTo(engine, table, parsed, columns);
    engine.forEach(
      `INSERT INTO ${quoted(table)} (${columns.map(({ name }) => quoted(name))}) VALUES (${columns.map(() => "?")})`,
      recordsOf(parsed, fitted),
    );
    engine.query("COMMIT", [], 0);
    return fitted;
  });
  const guessed = file.isGuess ? [`the encoding, ${file.encoding}, is a guess: pass encoding if names look wrong`] : [];
  return {
    table,
    columns: stored.map(({ name, type }) => ({ name, type })),
    rows: parsed.rows.length,
    encoding: file.encoding,
    skipped: parsed.skipped.map(({ cells }) => cells.filter(Boolean).join(" ")),
    warnings: [...guessed, ...warningsAbout(parsed, columns)],
  };
}

/** Writes a query's rows as UTF-8 with a mark, which spreadsheets need. Text that one would run gets a `'` in front. */
export async function exportCsv(
  fs: WorkspaceFs,
  dbPath: string,
  sql: string,
  csvPath: string,
  options: { params?: readonly Param[] } = {},
): Promise<{ rows: number }> {
  assertText("sql", sql, MiB);
  const longIntegers = new Set<Value>();
  const { columns, rows } = await withDatabase(fs, dbPath, true, (engine) =>
    engine.query(sql, options.params ?? [], Number.POSITIVE_INFINITY, longIntegers),
  );
  if (columns.length === 0) throw invalid("the SQL selects nothing", dbPath);
  if ((await fs.stat(csvPath))?.id === (await fs.stat(dbPath))?.id)
    throw invalid("the export would replace its database", csvPath);
  const cells = rows.map((row) =>
    row.map((value) => {
      if (typeof value === "object" && value !== null) return value.base64;
      return longIntegers.has(value) ? BigInt(`${value}`) : value;
    }),
  );
  // All text is quoted, because a spreadsheet that splits at semicolons would find a formula after one.
  const config = {
    quotes: (value: unknown) => typeof value === "string",
    escapeFormulae: /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/,
  };
  await fs.writeFile(csvPath, `\ufeff${Papa.unparse([columns, ...cells], config)}\r\n`, "text/csv");
  return { rows: rows.length };
}
