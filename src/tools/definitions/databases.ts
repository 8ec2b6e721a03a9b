import { z } from "zod";
import { invalid } from "../../fs/errors.ts";
import type { WorkspaceFs } from "../../fs/types.ts";
import { existing, intended } from "../look-alike.ts";
import { defineTool, fitting, plural, type Tool, text, whole } from "../tool.ts";

/** Passed in, so that only those who want these tools bundle SQLite. */
export interface Sqlite {
  queryDatabase(
    fs: WorkspaceFs,
    path: string,
    sql: string,
    options: object,
  ): Promise<{ rows: unknown[]; truncated: boolean; changes: number }>;
  importCsv(fs: WorkspaceFs, csv: string, database: string, options: object): Promise<{ table: string; rows: number }>;
  exportCsv(fs: WorkspaceFs, database: string, sql: string, csv: string): Promise<{ rows: number }>;
}

const params = z
  .array(z.union([text, z.number(), z.null()]))
  .optional()
  .describe("For each ? in sql");

export function databaseTools(
  { queryDatabase, importCsv, exportCsv }: Sqlite,
  readonly: boolean,
): Record<string, Tool> {
  const sql = defineTool(
    readonly ? "reads" : "changes",
    `Run SQL on a SQLite database file${readonly ? ", read-only" : ", which is created if missing"}.`,
    { path: text, sql: text, params },
    async ({ fs, maxBytes }, { path, sql, params }) => {
      const result = await queryDatabase(fs, await intended(fs, path), sql, { params, readonly });
      const { items: rows, truncated: isLong } = fitting(result.rows, maxBytes);
      const truncated = isLong || result.truncated;
      const more = truncated ? " Cut short: use LIMIT and OFFSET, or select less." : "";
      return {
        data: { ...result, rows, truncated },
        message: `${plural(rows.length, "row")}, ${plural(result.changes, "change")}.${more}`,
      };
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
    async ({ fs, memory, issued }, { action, sql, ...input }) => {
      const { path: asked, database: named, ...options } = input;
      const database = await intended(fs, named);
      if (action === "import") {
        const data = await importCsv(fs, (await existing(fs, asked)).path, database, options);
        return { data: { ...data }, message: `Imported ${plural(data.rows, "row")} into ${data.table}.` };
      }
      if (!sql) throw invalid("sql is missing", "", "Give the SELECT whose rows to export.");
      const path = await intended(fs, asked);
      await memory.assertCurrent(await fs.stat(path), issued);
      const { rows } = await exportCsv(fs, database, sql, path);
      return { data: { path, rows }, message: `Exported ${plural(rows, "row")} to ${path}.` };
    },
  );
  return { sql, csv };
}
