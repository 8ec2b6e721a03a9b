import { Buffer } from "node:buffer";
import type { Meter } from "./meter.ts";

const MAX_ROW_BYTES = 2_000_000;

const sizeOf = (value) => (typeof value === "string" ? Buffer.byteLength(value) : (value?.byteLength ?? 8));

/** `target` with some members replaced. The rest keep `target` as `this`, which native objects insist on. */
export function override(target, members) {
  return new Proxy(target, {
    get(_, key) {
      if (Object.hasOwn(members, key)) return members[key];
      const value = target[key];
      return typeof value === "function" && key !== "constructor" ? value.bind(target) : value;
    },
  });
}

/** The real storage, metered, and refusing the rows that production would. Each call gives a new `sql` identity. */
export function limitedStorage(storage: DurableObjectStorage, meter: Meter): DurableObjectStorage {
  function exec(query, ...bindings) {
    const bound = bindings.reduce((sum, value) => sum + sizeOf(value), 0);
    if (bound > MAX_ROW_BYTES) meter.violate(`${bound} bytes bound to ${query}`);
    const end = meter.begin({ kind: "sql", name: query });
    meter.counts.statements++;
    const cursor = storage.sql.exec(query, ...bindings);
    // A cursor's counts are final only once it is drained.
    const rows = cursor.raw().toArray();
    meter.counts.rowsRead += cursor.rowsRead;
    meter.counts.rowsWritten += cursor.rowsWritten;
    for (const row of rows) {
      if (row.some((value) => sizeOf(value) > MAX_ROW_BYTES)) meter.violate(`an oversized value from ${query}`);
    }
    end();
    return replay(cursor, rows);
  }
  return override(storage, { sql: override(storage.sql, { exec }) });
}

function replay({ columnNames, rowsRead, rowsWritten }, rows) {
  const raw = rows.values();
  const objects = raw.map((row) => Object.fromEntries(columnNames.map((name, i) => [name, row[i]])));
  function one() {
    const rest = objects.toArray();
    if (rest.length !== 1) throw new Error(`Expected exactly one result from SQL query, but got ${rest.length}.`);
    return rest[0];
  }
  return Object.assign(objects, { columnNames, rowsRead, rowsWritten, one, raw: () => raw });
}
