import { describe, expect, it } from "vitest";
import * as sqlite from "../../../src/formats/sqlite/index.ts";
import { createTools } from "../../../src/tools/index.ts";
import { sh } from "../../support/programs.ts";
import { withWorkspace } from "../../support/workspace.ts";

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
      ["ATTACH 'oth' || 'er' AS o; CREATE TABLE o.t(n)", /ATTACH/],
      ["ATTACH '' AS o; CREATE TABLE o.t(n)", /ATTACH/],
      ["VACUUM INTO 'other'", /VACUUM INTO/],
      ["SELECT 1;\0 DELETE FROM t", /contains a NUL/],
      [`SELECT ${"1 + ".repeat(100_000)}1`, /nested too deeply/],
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

describe("a write that is reported is stored", () => {
  /** What `node:sqlite` finds in the stored file: its soundness, and the values in `t`. */
  async function stockReads(ws) {
    const script = `const db = new (require("node:sqlite").DatabaseSync)("input");
      const all = (sql) => db.prepare(sql).all().flatMap(Object.values);
      JSON.stringify([...all("PRAGMA integrity_check"), ...all("SELECT n FROM t")])`;
    return JSON.parse(await sh(`node -p '${script}'`, await ws.readFileBytes("/a.db")));
  }

  it.each([
    "locking_mode=EXCLUSIVE; PRAGMA journal_mode=WAL",
    "journal_mode=WAL; PRAGMA wal_autocheckpoint=0; PRAGMA locking_mode=NORMAL",
    "locking_mode=NORMAL; PRAGMA journal_mode=WAL",
    "journal_mode=WAL; PRAGMA journal_mode=DELETE",
    "journal_mode=TRUNCATE; PRAGMA synchronous=OFF",
    "journal_mode=OFF",
    "main.journal_mode('Of')",
  ])("after PRAGMA %s, and one that is rolled back is not", (pragma) =>
    withWorkspace(async (ws) => {
      const spilled = "PRAGMA cache_size=1; BEGIN; UPDATE t SET n = randomblob(300000); ROLLBACK";
      await queryDatabase(ws, "/a.db", `PRAGMA ${pragma}; CREATE TABLE t(n); INSERT INTO t VALUES (1)`);
      await queryDatabase(ws, "/a.db", `PRAGMA ${pragma}; INSERT INTO t VALUES (2); ${spilled}`);
      const { version } = await ws.stat("/a.db");
      for (const readonly of [true, false])
        expect((await queryDatabase(ws, "/a.db", "SELECT n FROM t", { readonly })).rows).toEqual([[1], [2]]);
      expect((await ws.stat("/a.db")).version).toBe(version);
      expect(await stockReads(ws)).toEqual(["ok", 1, 2]);
    }),
  );

  it("or refused, when only the write-ahead log had room for it", () =>
    withWorkspace(async (ws) => {
      const rows = "INSERT INTO t VALUES (zeroblob(6e6)), (zeroblob(6e6)), (zeroblob(6e6))";
      const sql = `PRAGMA journal_mode=WAL; CREATE TABLE t(n); ${rows}`;
      await expect(queryDatabase(ws, "/a.db", sql)).rejects.toThrow(/^EFBIG: the database/);
      expect(await ws.exists("/a.db")).toBe(false);
    }));

  it.each([0, 1, 2])("whole or not at all, when RETURNING is cut to %i rows", (maxRows) =>
    withWorkspace(async (ws) => {
      const child = "CREATE TABLE t(n REFERENCES parent DEFERRABLE INITIALLY DEFERRED)";
      await queryDatabase(ws, "/a.db", `CREATE TABLE parent(n PRIMARY KEY); INSERT INTO parent VALUES (1); ${child}`);
      const insert = (n) => {
        const sql = `PRAGMA foreign_keys=ON; INSERT INTO t VALUES (1), (${n}) RETURNING n; INSERT INTO t VALUES (1)`;
        return queryDatabase(ws, "/a.db", sql, { maxRows });
      };
      await expect(insert(9)).rejects.toThrow("FOREIGN KEY constraint failed");
      expect(await insert(1)).toMatchObject({ changes: 3, truncated: maxRows < 2 });
      expect(await stockReads(ws)).toEqual(["ok", 1, 1, 1]);
    }),
  );

  it("with each parameter as it was given, or refused", () =>
    withWorkspace(async (ws) => {
      const params = [new Uint8Array(), "", -(2n ** 63n), 2 ** 53 - 1, -(2 ** 32), true];
      expect((await queryDatabase(ws, "/a.db", "SELECT ?, ?, ?, ?, ?, ?", { params })).rows).toEqual([
        [{ base64: "" }, "", "-9223372036854775808", 2 ** 53 - 1, -(2 ** 32), 1],
      ]);
      await expect(queryDatabase(ws, "/a.db", "SELECT ?", { params: [2n ** 63n] })).rejects.toThrow("64 bits");
    }));
});

it.each([
  ["grows a path around a cycle", "SELECT 1, '1' UNION ALL SELECT b, s || '>' || b FROM p JOIN edge ON a = n"],
  ["makes a new large value for each row", "SELECT 1, 0 UNION ALL SELECT n, length(zeroblob(1e6) || n) FROM p"],
])("stops an endless query that %s by its bytes, long before its steps", (_, recursion) =>
  withWorkspace(async (ws) => {
    const sql = `WITH edge(a, b) AS (VALUES (1, 2), (2, 1)), p(n, s) AS (${recursion}) SELECT count(*) FROM p`;
    await expect(queryDatabase(ws, "/a.db", sql)).rejects.toThrow(/^EFBIG: what the query builds/);
  }),
);

it("lets a query that ends sort, join and build large values", () =>
  withWorkspace(async (ws) => {
    const sql = `CREATE TABLE t(n INTEGER PRIMARY KEY, text);
      WITH r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r LIMIT 50000) INSERT INTO t SELECT n, hex(randomblob(82)) FROM r ORDER BY 2;
      SELECT length(group_concat(text, '')), sum((SELECT count(DISTINCT text) FROM t u WHERE u.n IN (t.n, t.n - 1))) FROM t`;
    expect((await queryDatabase(ws, "/a.db", sql)).rows).toEqual([[8_200_000, 99_999]]);
  }));

it("lets a query sort once for each row in a database with large pages", () =>
  withWorkspace(async (ws) => {
    const sql = `PRAGMA page_size = 65536; CREATE TABLE t(n INTEGER PRIMARY KEY);
      WITH r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r LIMIT 30000) INSERT INTO t SELECT n FROM r;
      SELECT count((SELECT group_concat(n) FROM (SELECT n FROM t u WHERE u.n BETWEEN t.n AND t.n + 3 ORDER BY -n))) FROM t`;
    expect((await queryDatabase(ws, "/a.db", sql)).rows).toEqual([[30_000]]);
  }));

it("keeps SQLite's extension functions, and leaves BigInt alone", () =>
  withWorkspace(async (ws) => {
    const sql = "SELECT stdev(value), median(value), reverse('abc') FROM json_each('[1, 2, 3]')";
    expect((await queryDatabase(ws, "/a.db", sql)).rows).toEqual([[1, 2, "cba"]]);
    expect(() => JSON.stringify(1n)).toThrow(TypeError);
  }));

it.each(["UTF-8", "UTF-16le"])("gives text whole from a database in %s, past a NUL too", (encoding) =>
  withWorkspace(async (ws) => {
    const sql = `PRAGMA encoding = '${encoding}'; CREATE TABLE t AS SELECT 'é😀', '', char(97, 0, 98); SELECT * FROM t`;
    expect((await queryDatabase(ws, "/a.db", sql)).rows).toEqual([["é😀", "", "a\0b"]]);
  }),
);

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
    ["above its totals and a note", `${german};;;1.234,75;Summe\n\nQuelle: Amt\n\x1a`],
    ["with spaces before some quotes", CLEAN.replace("zip,", " zip, ").replace(",01234", ', "01234"')],
    ["with zeros kept by a formula", CLEAN.replace("01234", '="01234"')],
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
    ["a,,c\nx,y,z", /line 1 could be the header/, { headerLine: 1 }, [["x", "y", "z"]]],
    ["a,,c\r\r\nx,y,z", /line 1 could be the header/, { headerLine: 1 }, [["x", "y", "z"]]],
    ["Al,30\nBo,31", /header or data/, { headerLine: 1 }, [["Bo", 31]]],
    [
      Buffer.from("a\n\xcc\xee\xf1\xea\xe2\xe0", "latin1"),
      /sure of its encoding/,
      { encoding: "cp1251" },
      [["Москва"]],
    ],
    ["price\n1,5\n2,5", /header or data/, { delimiter: ";" }, [[1.5], [2.5]]],
  ])("%j gets a message, and the option settles it", async (content, message, options, rows) => {
    await expect(imported(content)).rejects.toThrow(message);
    expect((await imported(content, options)).rows).toEqual(rows);
  });

  it("with units or totals is imported as it stands, with a warning", () =>
    withWorkspace(async (ws) => {
      await ws.writeFile("/t.csv", "name,price,n\n,$,\na,1.5,１２\nTotal,2,13");
      expect(await importCsv(ws, "/t.csv", "/a.db")).toMatchObject({
        columns: [{ type: "TEXT" }, { type: "TEXT" }, { type: "INTEGER" }],
        warnings: [expect.stringMatching(/^line 4 .*totals/), 'column "price" stayed text because of "$" in line 2'],
      });
    }));

  it("loses no row or zero on the way into a table, and names a date that it cannot read", () =>
    withWorkspace(async (ws) => {
      const add = async (text) => {
        await ws.writeFile("/t.csv", text);
        return importCsv(ws, "/t.csv", "/a.db", { ifExists: "append" });
      };
      await add("name,zip\nname,1\nTotal,2");
      await add("name,zip\n1.10,3");
      await expect(add("name,zip\nx,01234")).rejects.toThrow(/01234 in line 2 would become a number/);
      expect((await add("name\nname\n1/31/2024\n1/30/2024\n2/30/2024")).rows).toBe(4);
      expect((await add("name\n1/31/2024\n2/30/2024")).warnings).toEqual([
        expect.stringContaining('"2/30/2024" in line 3'),
      ]);
      const { rows } = await queryDatabase(ws, "/a.db", "SELECT name FROM t LIMIT 4");
      expect(rows.flat()).toEqual(["name", "Total", "1.10", "name"]);
    }));

  it("is exported with no text that a spreadsheet would run, also through the tools", () =>
    withWorkspace(async (ws) => {
      await ws.writeFile("/t.csv", 'text,"=n"\n=1+1,-5\n"a;@b",N/A\n');
      const { csv, read, sql } = createTools(ws, { sqlite });
      expect(await csv.execute({ action: "import", path: "/t.csv", database: "/a.db" })).toMatchObject({
        data: { rows: 2 },
      });
      expect(
        (await sql.execute({ path: "/a.db", sql: "SELECT count(*) FROM t WHERE text = ?", params: ["=1+1"] })).data
          .rows,
      ).toEqual([[1]]);
      await expect(importCsv(ws, "/t.csv", "/a.db")).rejects.toThrow(/^EEXIST/);
      await ws.writeFile("/out.csv", "");
      await read.execute({ path: "/out.csv" });
      for (const sql of ["SELECT 1", "SELECT 2"]) {
        expect((await csv.execute({ action: "export", path: "/out.csv", database: "/a.db", sql })).success).toBe(true);
      }
      await exportCsv(ws, "/a.db", "SELECT * FROM t", "/out.csv");
      expect(await ws.readFile("/out.csv")).toBe(`\ufeff"text","'=n"\r\n"'=1+1",-5\r\n"a;@b",\r\n`);
    }));
});
