export { exportCsv, type ImportOptions, importCsv } from "./csv.ts";
export { queryDatabase } from "./database-file.ts";
export type { QueryResult } from "./values.ts";
