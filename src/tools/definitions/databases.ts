import { z } from "zod";
import type { ImportResult, QueryResult } from "../../formats/sqlite/values.ts";
import { invalid } from "../../fs/errors.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { existing, intended } from "../look-alike.ts";
import { assertTakesText } from "../text-changes.ts";
import { defineTool, fitting, type Outcome, plural, sentences, type Tool, text, whole } from "../tool.ts";

/** Passed in, so that only those who want these tools bundle SQLite. */
export interface Sqlite {
  queryDatabase(fs: WorkspaceFs, path: string, sql: string, options: object): Promise<QueryResult>;
  importCsv(fs: WorkspaceFs, csv: string, database: string, options: object): Promise<ImportResult>;
  exportCsv(fs: WorkspaceFs, database: string, sql: string, csv: string): Promise<{ rows: number }>;
}

const params = z
  .array(z.union([text, z.number(), z.null()]))
  .optional()
  .describe("For each ? in sql");

function queried(result: QueryResult, maxBytes: number): Outcome {
  const [columns, rows] = [fitting(result.columns, maxBytes / 2), fitting(result.rows, maxBytes)];
  const truncated = result.truncated || rows.truncated || columns.truncated;
  return {
    data: { columns: columns.items, rows: rows.items, truncated, changes: result.changes },
    message: sentences(
      `${plural(rows.items.length, "row")}, ${plural(result.changes, "change")}.`,
      truncated && "Cut short: use LIMIT and OFFSET, fewer columns, or substr() on long values.",
    ),
  };
}

function imported(result: ImportResult, maxBytes: number): Outcome {
  const columns = fitting(result.columns, maxBytes / 2);
  const [skipped, warnings] = [fitting(result.skipped, maxBytes / 4), fitting(result.warnings, maxBytes / 4)];
  const truncated = columns.truncated || skipped.truncated || warnings.truncated;
  return {
    data: { ...result, columns: columns.items, skipped: skipped.items, warnings: warnings.items, truncated },
    message: sentences(
      `Imported ${plural(result.rows, "row")} into ${result.table}.`,
      result.skipped.length > 0 && `Left out ${plural(result.skipped.length, "line")}; see skipped.`,
      result.warnings.length > 0 && "Check the warnings.",
      truncated && "The lists are cut short.",
    ),
  };
}

export function databaseTools(
  { queryDatabase, importCsv, exportCsv }: Sqlite,
  readonly: boolean,
): Record<string, Tool> {
  const sql = defineTool(
    readonly ? "reads" : "changes",
    `Run SQL on a SQLite database file${readonly ? ", read-only" : ", which is created if missing"}.`,
    { path: text, sql: text, params },
    async ({ fs, maxBytes }, { path, sql, params }) => {
      return queried(await queryDatabase(fs, await intended(fs, path), sql, { params, readonly }), maxBytes);
    },
  );
  const csv = defineTool(
    "changes",
    "Import a CSV file into a table of a SQLite file, or export the result of sql as CSV.",
    {
      action: z.enum(["import", "export"]),
      path: text.describe("The CSV file"),
      database: text,
      table: text.optional(),
      ifExists: z.enum(["fail", "replace", "append"]).optional(),
      sql: text.optional(),
      headerLine: whole,
      dateOrder: z.enum(["dmy", "mdy"]).optional(),
      decimal: z.enum([".", ","]).optional(),
      delimiter: text.optional(),
      encoding: text.optional(),
    },
    async ({ fs, memory, issued, maxBytes }, { action, sql, ...input }) => {
      const { path: asked, database: named, ...options } = input;
      const database = await intended(fs, named);
      if (action === "import") {
        return imported(await importCsv(fs, (await existing(fs, asked)).path, database, options), maxBytes);
      }
      if (!sql) throw invalid("sql is missing", "", "Give the SELECT whose rows to export.");
      const path = await intended(fs, asked);
      const old = await fs.stat(path);
      await memory.assertCurrent(old, issued);
      await assertTakesText(fs, old);
      const { rows } = await exportCsv(fs, database, sql, path);
      await memory.wrote(path, null, (await fs.stat(path))?.version);
      return { data: { path, rows }, message: `Exported ${plural(rows, "row")} to ${path}.` };
    },
  );
  return { sql, csv };
}
