import { extentsOf, USES_R2 } from "../content/extents.ts";
import type { Database } from "../sql/database.ts";
import { entryTables, scanRows } from "../tree/scan-rows.ts";

/** The R2 keys that an entry, present, past or in a fork, refers to. */
function referencedKeys(db: Database): Set<string> {
  const keys = new Set<string>();
  for (const table of entryTables(db)) {
    for (const entry of scanRows(db, table, USES_R2)) for (const { key } of extentsOf(entry)) if (key) keys.add(key);
  }
  return keys;
}

/** Every R2 key on record, referenced or garbage. */
export function knownKeys(db: Database): Set<string> {
  const keys = referencedKeys(db);
  for (const { key } of db.all<{ key: string }>("SELECT key FROM {loose} WHERE key IS NOT NULL")) keys.add(key);
  return keys;
}
