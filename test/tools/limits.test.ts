import { expect, it } from "vitest";
import { readTable } from "../../src/formats/csv/table.ts";
import * as sqlite from "../../src/formats/sqlite/index.ts";
import { collectSplices, TextFile } from "../../src/formats/text/text-file.ts";
import { LIMITS } from "../../src/fs/limits.ts";
import { createTools } from "../../src/tools/index.ts";
import { pdf } from "../support/documents.ts";
import { withWorkspace } from "../support/workspace.ts";

const withTools = (body) =>
  withWorkspace((ws) => {
    const tools = createTools(ws, { sqlite });
    return body((name, input) => tools[name].execute(input), ws);
  });
const naming = (limit) => new RegExp(`^EFBIG: .*limit of ${limit.toLocaleString("en-US")} `);
const fileOf = (text) => new TextFile("/f", Buffer.from(text));

function padded(start, size, fill = 0) {
  const bytes = Buffer.alloc(size, fill);
  bytes.write(start, "latin1");
  return bytes;
}

function paddedPdf(size) {
  const withPadding = (length) => pdf([""], { others: [" ".repeat(length)] });
  const near = size - 10_000;
  return withPadding(near + size - withPadding(near).length);
}

it.each([
  ["lines", "a\n".repeat(LIMITS.toolLines), { offset: LIMITS.toolLines + 1 }],
  ["bytes", "a".repeat(LIMITS.outputBytes), { offset: 1, column: LIMITS.outputBytes + 1 }],
])("reads as many %s as the limit, and says where one more is", (_, content, next) =>
  withTools(async (call, ws) => {
    await ws.writeFile("/f", content);
    expect((await call("read", { path: "/f" })).data).toMatchObject({ content, truncated: false });
    await ws.appendFile("/f", "a");
    expect((await call("read", { path: "/f" })).data).toMatchObject({ content, truncated: true, next });
  }),
);

it.each([
  ["an image", (size) => padded(atob("R0lGODlhAQABAIAAAAAAAP///ywAAAAAAQABAAACAUwAOw=="), size), LIMITS.toolMediaBytes],
  ["a PDF", paddedPdf, LIMITS.toolPdfBytes],
])("shows %s up to the limit", (_, make, limit) =>
  withTools(async (call, ws) => {
    await ws.writeFileBytes("/f", make(limit));
    expect((await call("read", { path: "/f" })).data.base64?.length).toBe(4 * Math.ceil(limit / 3));
    await ws.appendFile("/f", "a");
    expect((await call("read", { path: "/f" })).message).toContain(`Too large to show: the limit is ${limit} bytes`);
  }),
);

it("replaces text up to the longest, and up to the most times", () =>
  withTools(async (call, ws) => {
    const oldText = "a".repeat(LIMITS.literalLength);
    await ws.writeFile("/f", oldText);
    const edit = (oldText) => call("edit", { path: "/f", oldText, newText: "" });
    expect((await edit(`${oldText}a`)).error.message).toMatch(naming(LIMITS.literalLength));
    expect((await edit(oldText)).success).toBe(true);
    const collect = (count) => collectSplices(fileOf(""), Array(count).keys(), () => null).length;
    expect(collect(LIMITS.replacements)).toBe(LIMITS.replacements);
    expect(() => collect(LIMITS.replacements + 1)).toThrow(naming(LIMITS.replacements));
  }));

it("gives rows and result bytes up to the limits, with SQL's own hint past them", () =>
  withTools(async (call, ws) => {
    const query = (sql, n) => sqlite.queryDatabase(ws, "/a.db", sql, { params: [n] });
    const counting = "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r LIMIT ?) SELECT n FROM r";
    for (const more of [0, 1]) {
      const { rows, truncated } = await query(counting, LIMITS.databaseRows + more);
      expect([rows.length, truncated]).toEqual([LIMITS.databaseRows, more > 0]);
    }
    // As JSON, the row has four bytes around its text.
    const [sql, most] = ["SELECT printf('%.*c', ?, 'a')", LIMITS.databaseResultBytes - 4];
    expect((await query(sql, most)).rows[0][0].length).toBe(most);
    expect((await call("sql", { path: "/a.db", sql, params: [most + 1] })).error).toMatchObject({
      message: expect.stringMatching(naming(LIMITS.databaseResultBytes)),
      hint: "Select less.",
    });
  }));

it("opens a database up to the limit", () =>
  withWorkspace(async (ws) => {
    await sqlite.queryDatabase(ws, "/a.db", "CREATE TABLE t AS SELECT 1");
    await ws.appendFile("/a.db", new Uint8Array(LIMITS.databaseBytes - (await ws.stat("/a.db")).size));
    const select = () => sqlite.queryDatabase(ws, "/a.db", "SELECT * FROM t");
    expect((await select()).rows).toEqual([[1]]);
    await ws.appendFile("/a.db", "a");
    await expect(select()).rejects.toThrow(naming(LIMITS.databaseBytes));
  }));

it("imports a CSV file up to the limit, and reports on it within the output's", () =>
  withTools(async (call, ws) => {
    await ws.writeFileBytes("/t.csv", padded(`${"Title".repeat(20_000)}\na,b\nx,y`, LIMITS.csvBytes, " "));
    const load = () => call("csv", { action: "import", path: "/t.csv", database: "/a.db" });
    expect((await load()).data).toMatchObject({ rows: 1, skipped: [], truncated: true });
    await ws.appendFile("/t.csv", " ");
    expect((await load()).error.message).toMatch(naming(LIMITS.csvBytes));
  }));

it("takes a table up to the most columns and cells", () => {
  const table = (columns, rows) => {
    const header = Array.from({ length: columns }, (_, i) => `c${i}`).join();
    return readTable(fileOf(header + "\nx".repeat(rows)), { delimiter: "," });
  };
  expect(table(2000, 1).names).toHaveLength(2000);
  expect(() => table(2001, 1)).toThrow(naming(2000));
  expect(table(1024, LIMITS.csvBytes / 1024).rows).toHaveLength(LIMITS.csvBytes / 1024);
  expect(() => table(1024, LIMITS.csvBytes / 1024 + 1)).toThrow(naming(LIMITS.csvBytes));
});
