import type { Storage } from "./subjects/subject.ts";

/** A stand-in for `real` that can tell how many rows a call writes. */
export function countingStorage(real: DurableObjectStorage) {
  let cursors: { rowsWritten: number }[] | undefined;
  const exec = (query: string, ...values: unknown[]) => {
    const cursor = real.sql.exec(query, ...values);
    cursors?.push(cursor);
    return cursor;
  };
  const storage: Storage = {
    sql: new Proxy(real.sql, { get: (sql, key) => (key === "exec" ? exec : Reflect.get(sql, key)) }),
    transactionSync: (callback) => real.transactionSync(callback),
  };
  async function rowsWrittenBy(call: () => Promise<unknown>): Promise<number> {
    const seen: NonNullable<typeof cursors> = [];
    cursors = seen;
    await call();
    cursors = undefined;
    return seen.reduce((sum, cursor) => sum + cursor.rowsWritten, 0);
  }
  return { storage, rowsWrittenBy };
}
