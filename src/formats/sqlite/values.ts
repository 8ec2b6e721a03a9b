export type Param = string | number | bigint | boolean | Uint8Array | null;

/** An integer that JavaScript cannot hold exactly comes as text. */
export type Value = string | number | { base64: string } | null;

export interface QueryResult {
  columns: string[];
  rows: Value[][];
  truncated: boolean;
  /** Rows inserted, updated or deleted. */
  changes: number;
}

export interface ImportResult {
  table: string;
  columns: { name: string; type: string }[];
  rows: number;
  encoding: string;
  /** The titles above the table, and the totals and notes below it, which were left out. */
  skipped: string[];
  warnings: string[];
}
