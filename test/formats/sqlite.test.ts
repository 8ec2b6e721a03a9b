import { describe, expect, it } from "vitest";
import * as sqlite from "../../src/formats/sqlite/index.ts";
import { createTools } from "../../src/tools/index.ts";
import { sh } from "../support/programs.ts";
import { withWorkspace } from "../support/workspace.ts";

const { exportCsv, importCsv, queryDatabase } = sqlite;
const python = (code, input) =>
  sh(`python3 - <<'E'\nimport sqlite3, sys\ndb = sqlite3.connect("input")\n${code}\nE`, input);

it("changes a database that Python wrote in WAL mode, and Python opens the result", () =>
  withWorkspace(async (ws) => {
    const made =
      "db.executescript(\"pragma journal_mode=wal; create table t(a, b); insert into t values (9007199254740993, x'00ff')\"); db.close()";
    await ws.writeFileBytes("/a.db", await python(`${made}\nsys.stdout.buffer.write(open("input", "rb").read())`));
    const result = await queryDatabase(ws, "/a.db", "INSERT INTO t VALUES (?, ?); VACUUM; SELECT * FROM t LIMIT ?", {
      params: [3e9, "'); DROP TABLE t --é", 5],
    });
    expect(result).toMatchObject({
      columns: ["a", "b"],
      rows: [
        ["9007199254740993", { base64: "AP8=" }],
        [3e9, "'); DROP TABLE t --é"],
      ],
      changes: 1,
    });
    const told = await python(
      'print(db.execute("pragma integrity_check").fetchall(), db.execute("select a from t").fetchall())',
      await ws.readFileBytes("/a.db"),
    );
    expect(told.toString()).toBe("[('ok',)] [(9007199254740993,), (3000000000,)]\n");
  }));

it("lands parallel changes, and changes nothing when it refuses", () =>
  withWorkspace(async (ws) => {
    await queryDatabase(ws, "/a.db", "CREATE TABLE t(n)");
    await Promise.all(
      [1, 2, 3].map((n) => queryDatabase(ws.view(), "/a.db", "INSERT INTO t VALUES (?)", { params: [n] })),
    );
    await ws.writeFile("/text", "not a database");
    const { cursor } = await ws.changes();
    const endless = "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r)";
    const refusals = [
      ["DELETE FROM t; SELECT * FROM absent", /^EINVAL: no such table/],
      ["BEGIN; DELETE FROM t", /left open/],
      ["ATTACH 'other' AS o", /ATTACH/],
      ["SELECT ?", /more parameters/],
      ['SELECT * FROM "cf_workspace_default:entries"', /no such table/],
      [`${endless} SELECT count(*) FROM r`, /^EFBIG: the query/],
      [`${endless} INSERT INTO t SELECT zeroblob(100000) FROM r`, /^EFBIG/],
    ];
    for (const [sql, message] of refusals) await expect(queryDatabase(ws, "/a.db", sql), sql).rejects.toThrow(message);
    await expect(queryDatabase(ws, "/a.db", "DELETE FROM t", { readonly: true })).rejects.toThrow(/^EROFS/);
    await expect(queryDatabase(ws, "/text", "CREATE TABLE t(n)")).rejects.toThrow("not a SQLite database");
    expect(await queryDatabase(ws, "/a.db", "SELECT n FROM t ORDER BY n", { maxRows: 2 })).toMatchObject({
      rows: [[1], [2]],
      truncated: true,
    });
    expect((await ws.changes()).cursor).toBe(cursor);
  }));

describe("a CSV file", () => {
  const CLEAN = "name,zip,id,price,day\nZoë,01234,12345678901234567,1234.5,2024-01-31\nRené,99999,2,0.25,2024-02-01\n";
  const ROWS = [
    ["Zoë", "01234", "12345678901234567", 1234.5, "2024-01-31"],
    ["René", "99999", "2", 0.25, "2024-02-01"],
  ];
  const german = CLEAN.replaceAll(",", ";")
    .replace("1234.5", "1.234,5")
    .replace("0.25", "0,25")
    .replace(/2024-(..)-(..)/g, "$2.$1.2024");
  const imported = (content, options) =>
    withWorkspace(async (ws) => {
      await ws.writeFileBytes("/t.csv", Buffer.from(content));
      await importCsv(ws, "/t.csv", "/a.db", options);
      return queryDatabase(ws, "/a.db", "SELECT * FROM t");
    });

  it.each([
    ["clean", CLEAN],
    ["with a mark and CRLF", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
    ["as UTF-16 with tabs", Buffer.from(`\ufeff${CLEAN.replaceAll(",", "\t")}`, "utf16le")],
    ["by a German Excel", Buffer.from(`sep=;\r\n${german}`, "latin1")],
    [
      "under a title, with empty rows",
      `Sales;;;;\nExported;2024-03-01\n\n${german.replace("\nRené", "\n;;;;\nRené")}\n\n`,
    ],
    [
      "with American dates",
      CLEAN.replace("2024-01-31", "1/31/2024").replace("2024-02-01", "2/1/2024").replace("1234.5", '"1,234.50"'),
    ],
    ["with named months", CLEAN.replace("2024-01-31", "31-Jan-24").replace("2024-02-01", '"February 1, 2024"')],
  ])("gives the same table when saved %s", async (_, content) => {
    expect(await imported(content)).toMatchObject({ columns: ["name", "zip", "id", "price", "day"], rows: ROWS });
  });

  it.each([
    [
      "day\n01/02/2024",
      /"01\/02\/2024" in column "day", line 2, can be read in two ways/,
      { dateOrder: "mdy" },
      [["2024-01-02"]],
    ],
    ["a;b\nx;1.234", /"1.234".*two ways/, { decimal: "," }, [["x", 1234]]],
    [
      "Source,Shop\n\na,b\nx,1\ny,2",
      /line 3 looks like a second header/,
      { headerLine: 3 },
      [
        ["x", 1],
        ["y", 2],
      ],
    ],
    ["price\n1,5\n2,5", /header or data/, { delimiter: ";" }, [[1.5], [2.5]]],
  ])("%j gets a message, and the option settles it", async (content, message, options, rows) => {
    await expect(imported(content)).rejects.toThrow(message);
    expect((await imported(content, options)).rows).toEqual(rows);
  });

  it("with units or totals is imported as it stands, with a warning", () =>
    withWorkspace(async (ws) => {
      await ws.writeFile("/t.csv", "name,price,n\n,$,\na,1.5,１２\nTotal,1.5,12");
      expect(await importCsv(ws, "/t.csv", "/a.db")).toMatchObject({
        columns: [{ type: "TEXT" }, { type: "TEXT" }, { type: "INTEGER" }],
        warnings: [expect.stringMatching(/^line 4 .*totals/), 'column "price" stayed text because of "$" in line 2'],
      });
    }));

  it("is exported with no text that a spreadsheet would run, also through the tools", () =>
    withWorkspace(async (ws) => {
      await ws.writeFile("/t.csv", 'text,"=n"\n=1+1,-5\n"a;@b",N/A\n');
      const { csv, sql } = createTools(ws, { sqlite });
      expect(await csv.execute({ action: "import", path: "/t.csv", database: "/a.db" })).toMatchObject({
        data: { rows: 2 },
      });
      expect(
        (await sql.execute({ path: "/a.db", sql: "SELECT count(*) FROM t WHERE text = ?", params: ["=1+1"] })).data
          .rows,
      ).toEqual([[1]]);
      await expect(importCsv(ws, "/t.csv", "/a.db")).rejects.toThrow(/^EEXIST/);
      await exportCsv(ws, "/a.db", "SELECT * FROM t", "/out.csv");
      expect(await ws.readFile("/out.csv")).toBe(`\ufeff"text","'=n"\r\n"'=1+1",-5\r\n"a;@b",\r\n`);
    }));
});
