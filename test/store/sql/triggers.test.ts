import { expect, test } from "vitest";
import { withWorkspace } from "../../support/workspace.ts";

// SQLite checks every trigger in the database when any table is altered.
test.each(["storage", "bare sql"])("the host can alter its own tables, before and after a destroy, on %s", (host) =>
  withWorkspace({ host }, async (ws, { sql }) => {
    function migrate() {
      sql.exec("CREATE TABLE own (a, b)");
      sql.exec("ALTER TABLE own RENAME TO renamed");
      sql.exec("ALTER TABLE renamed RENAME COLUMN a TO c");
      sql.exec("ALTER TABLE renamed DROP COLUMN b");
      sql.exec("DROP TABLE renamed");
    }
    await ws.writeFile("/d/a", "a");
    migrate();
    await ws.writeFile("/d/b", "b");
    expect(await ws.readDir("/d")).toHaveLength(2);
    await ws.destroy();
    migrate();
  }),
);
