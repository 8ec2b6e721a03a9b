export { exportCsv, type ImportOptions, importCsv } from "./csv.ts";
export { queryDatabase } from "./database-file.ts";
export type { ImportResult, QueryResult } from "./values.ts";
