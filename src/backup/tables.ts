import type { Table } from "../store/sql/tables.ts";

/** A column's type. One that ends in `?` may be null. */
export type ColumnType = `${"number" | "string"}${"" | "?"}`;

export interface BackedUpTable {
  readonly key: readonly string[];
  readonly columns: Readonly<Record<string, ColumnType>>;
}

// biome-ignore format: a line for each would hide the shape
const ENTRY = {
  parent: "number", name: "string", id: "number", home: "number", type: "string", version: "number", since: "number",
  size: "number", mode: "number", mimeType: "string", createdAt: "number", updatedAt: "number", changedAt: "number",
  content: "string?", fences: "string?", label: "string?", metadata: "string?", actor: "string?", message: "string?",
} as const;

// biome-ignore format: as above
const PAST = {
  ...ENTRY, until: "number", retiredAt: "number", lineage: "number?", path: "string?", gone: "number?", trash: "number?",
} as const;

/** Without `clock`, which only tells a handle whether its cache is current. */
// biome-ignore format: as above
const JOURNAL: BackedUpTable = {
  key: ["rev"],
  columns: {
    rev: "number", stamp: "number", at: "number", totals: "string", actor: "string?", message: "string?",
    parts: "number", changes: "string",
  },
};

const OVERFLOW: BackedUpTable = { key: ["rev", "part"], columns: { rev: "number", part: "number", changes: "string" } };

/**
 * The rows that a backup has. This is spelt out, not derived from the schema, because backups must stay readable when
 * the schema changes. A test fails when the schema gains a table or a column that is not accounted for here.
 */
// biome-ignore format: as above
export const BACKED_UP = {
  entries: { key: ["parent", "name"], columns: ENTRY },
  past: { key: ["parent", "name", "until"], columns: PAST },
  fork_entries: { key: ["layer", "parent", "name"], columns: { layer: "number", ...ENTRY, alias: "string?" } },
  snapshots: { key: ["stamp"], columns: { stamp: "number", name: "string", rev: "number", createdAt: "number" } },
  forks: {
    key: ["slot"],
    columns: { slot: "number", id: "number", name: "string", base: "number", createdAt: "number" },
  },
  trash: {
    key: ["id"],
    columns: {
      id: "number", stamp: "number", path: "string", parent: "number", type: "string", deletedAt: "number?",
      actor: "string?",
    },
  },
  state: { key: ["key"], columns: { key: "string", value: "string" } },
  journal: JOURNAL,
  overflow: OVERFLOW,
  fork_journal: JOURNAL,
  fork_overflow: OVERFLOW,
} satisfies Partial<Record<Table, BackedUpTable>>;

export type TableName = keyof typeof BACKED_UP;

export const TABLE_NAMES = Object.keys(BACKED_UP) as TableName[];

export type Row = Record<string, string | number | null>;

/** An item of the trash has a type too, but no content. */
export function isFile(row: Record<string, unknown>): boolean {
  return row.type === "file" && "content" in row;
}

/** How a file's row lists one extent. It names no R2 key, so no backup can make a workspace claim another's object. */
export interface ExtentRecord {
  /** Its bytes are the member `content/{id}`. */
  readonly id: number;
  readonly size: number;
  readonly crc32: number | null;
  /** Whether it is known to be UTF-8 with no NUL. */
  readonly text: boolean;
}

export const contentName = (id: number) => `content/${id}`;

export const pageName = (table: TableName, page: number) => `${table}/${String(page).padStart(6, "0")}.jsonl`;

/** What a member holds, by its name: an extent's bytes, or rows. */
export function parseName(name: string): { id: number } | { table: TableName } | undefined {
  const [, id] = /^content\/([1-9]\d*)$/.exec(name) ?? [];
  if (id) return { id: Number(id) };
  const table = TABLE_NAMES.find((table) => table === /^(\w+)\/\d+\.jsonl$/.exec(name)?.[1]);
  return table && { table };
}
