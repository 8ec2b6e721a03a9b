import { DatabaseSync } from "node:sqlite";
import { describe, expect, test } from "vitest";
import { Workspace } from "../../../src/index.ts";
import { openWorkspace } from "../../../src/node/index.ts";
import { expectNothingLost, fill, HISTORIES } from "../../support/full-database.ts";

async function cappedWorkspace(hasTransactions, history) {
  const db = new DatabaseSync(":memory:");
  const bind = (param) => (param instanceof ArrayBuffer ? new Uint8Array(param) : param);
  const query = (sql, ...params) => db.prepare(sql).all(...params.map(bind));
  function transactionSync(work) {
    db.exec("BEGIN");
    try {
      const result = work();
      db.exec("COMMIT");
      return result;
    } catch (error) {
      if (db.isTransaction) db.exec("ROLLBACK");
      throw error;
    }
  }
  const ws = new Workspace({ sql: { query, run: query }, ...(hasTransactions && { transactionSync }) }, { history });
  await ws.mkdir("/d");
  db.exec(`PRAGMA max_page_count = ${query("PRAGMA page_count")[0].page_count + 125}`);
  return ws;
}

describe.each([true, false])("at node:sqlite's max_page_count (transactions: %s)", (hasTransactions) => {
  test.each(Object.keys(HISTORIES))("random calls lose nothing, with %s", async (history) => {
    await expectNothingLost(await cappedWorkspace(hasTransactions, HISTORIES[history]), history.length);
  });
});

test("openWorkspace keeps to limits.maxDatabaseBytes", async () => {
  const ws = openWorkspace(":memory:", { limits: { maxDatabaseBytes: 600_000 } });
  await fill(ws, "/d");
  expect((await ws.getWorkspaceInfo()).totalBytes).toBeGreaterThan(300_000);
  expect((await ws.getWorkspaceInfo()).totalBytes).toBeLessThan(600_000);
  ws.close();
});
