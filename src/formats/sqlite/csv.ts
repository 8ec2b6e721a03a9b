import Papa from "papaparse";
import { invalid, WorkspaceError } from "../../fs/errors.ts";
import { LIMITS, tooLarge } from "../../fs/limits.ts";
import { basename } from "../../fs/paths.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { type ColumnOptions, typedColumns, warningsAbout } from "../csv/columns.ts";
import { readTable, type TableOptions } from "../csv/table.ts";
import { TextFile } from "../text-file.ts";
import { readVersioned } from "../update-file.ts";
import { queryDatabase, withDatabase } from "./database-file.ts";
import type { Param } from "./values.ts";

export interface ImportOptions extends TableOptions, ColumnOptions {
  /** The file's name without its extension, if not given. */
  table?: string;
  ifExists?: "fail" | "replace" | "append";
  encoding?: string;
}

export interface ImportResult {
  table: string;
  columns: { name: string; type: string }[];
  rows: number;
  encoding: string;
  /** The lines above the header, which were left out. */
  skipped: string[];
  warnings: string[];
}

const quoted = (name: string) => `"${name.replaceAll('"', '""')}"`;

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
  function* rows() {
    for (const { cells } of parsed.rows) yield columns.map(({ convert }, i) => convert(cells[i] ?? ""));
  }

  await withDatabase(fs, dbPath, false, async (engine) => {
    const found = await engine.query("SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE", [table], 1);
    if (found.rows.length > 0 && ifExists !== "replace" && ifExists !== "append") {
      throw new WorkspaceError("EEXIST", dbPath, {
        reason: `it already has a table ${quoted(table)}`,
        hint: 'Pass ifExists: "replace" or "append".',
      });
    }
    const drop = ifExists === "replace" ? `DROP TABLE IF EXISTS ${quoted(table)};` : "";
    const shape = columns.map(({ name, type }) => `${quoted(name)} ${type}`);
    await engine.query(`BEGIN; ${drop} CREATE TABLE IF NOT EXISTS ${quoted(table)} (${shape})`, [], 0);
    await engine.forEach(
      `INSERT INTO ${quoted(table)} (${columns.map(({ name }) => quoted(name))}) VALUES (${columns.map(() => "?")})`,
      rows(),
    );
    await engine.query("COMMIT", [], 0);
  });
  return {
    table,
    columns: columns.map(({ name, type }) => ({ name, type })),
    rows: parsed.rows.length,
    encoding: file.encoding,
    skipped: parsed.skipped,
    warnings: warningsAbout(parsed, columns),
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
  const { columns, rows } = await queryDatabase(fs, dbPath, sql, {
    params: options.params,
    maxRows: Number.POSITIVE_INFINITY,
    readonly: true,
  });
  if (columns.length === 0) throw invalid("the SQL selects nothing", dbPath);
  if ((await fs.stat(csvPath))?.id === (await fs.stat(dbPath))?.id)
    throw invalid("the export would replace its database", csvPath);
  const cells = rows.map((row) =>
    row.map((value) => (typeof value === "object" && value !== null ? value.base64 : value)),
  );
  // All text is quoted, because a spreadsheet that splits at semicolons would find a formula after one.
  const config = {
    quotes: (value: unknown) => typeof value === "string",
    escapeFormulae: /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/,
  };
  await fs.writeFile(csvPath, `\ufeff${Papa.unparse([columns, ...cells], config)}\r\n`, "text/csv");
  return { rows: rows.length };
}
