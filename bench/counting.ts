import type { Storage } from "./subjects/subject.ts";

type Rows = Record<"rowsRead" | "rowsWritten", number>;

/** A stand-in for `real` that can tell how many rows a call reads and writes. */
export function countingStorage(real: DurableObjectStorage) {
  let cursors: Rows[] | undefined;
  const exec = (query: string, ...values: unknown[]) => {
    const cursor = real.sql.exec(query, ...values);
    cursors?.push(cursor);
    return cursor;
  };
  const storage: Storage = {
    sql: new Proxy(real.sql, { get: (sql, key) => (key === "exec" ? exec : Reflect.get(sql, key)) }),
    transactionSync: (callback) => real.transactionSync(callback),
  };
  async function rowsOf(call: () => Promise<unknown>): Promise<Rows> {
    const seen: NonNullable<typeof cursors> = [];
    cursors = seen;
    await call();
    cursors = undefined;
    const total = (kind: keyof Rows) => seen.reduce((sum, cursor) => sum + cursor[kind], 0);
    return { rowsRead: total("rowsRead"), rowsWritten: total("rowsWritten") };
  }
  return { storage, rowsOf };
}
