import { expect, it } from "vitest";
import { queryDatabase } from "../../../src/formats/sqlite/index.ts";
import { sh } from "../../support/programs.ts";
import { withWorkspace } from "../../support/workspace.ts";

/** Runs `setup` and then each query in `node:sqlite`. Gives the file after `setup`, and the results in our values. */
async function stock(setup, queries) {
  const script = `
    const fs = require("node:fs");
    const { setup, queries } = JSON.parse(fs.readFileSync("input"));
    const db = new (require("node:sqlite").DatabaseSync)("db");
    db.exec(setup);
    const file = fs.readFileSync("db", "base64");
    const value = (cell) => {
      if (cell instanceof Uint8Array) return { base64: Buffer.from(cell).toString("base64") };
      if (typeof cell === "bigint") return Number.isSafeInteger(Number(cell)) ? Number(cell) : String(cell);
      return Math.abs(cell) === Infinity && typeof cell === "number" ? String(cell) : cell;
    };
    const results = queries.map((sql) => {
      try {
        return db.prepare(sql, { readBigInts: true, returnArrays: true }).all().map((row) => row.map(value));
      } catch (error) {
        return error.message;
      }
    });
    console.log(JSON.stringify({ file, results }));`;
  const { file, results } = JSON.parse(await sh(`node - <<'E'\n${script}\nE`, JSON.stringify({ setup, queries })));
  return { file: Buffer.from(file, "base64"), results };
}

/** Maths libraries differ in the last bit of a logarithm or a sine. */
const rounded = (result) =>
  JSON.parse(JSON.stringify(result, (_, cell) => (typeof cell === "number" ? Number(cell.toPrecision(14)) : cell)));

function expectSame(setup, queries, normalize = (result) => result) {
  return withWorkspace(async (ws) => {
    const { file, results } = await stock(setup, queries);
    await ws.writeFileBytes("/a.db", file);
    for (const [i, sql] of queries.entries()) {
      const ours = await queryDatabase(ws, "/a.db", sql).then(
        ({ rows }) => rows,
        ({ reason }) => reason,
      );
      expect.soft(normalize(ours), sql).toEqual(normalize(results[i]));
      expect.soft(typeof results[i] === "string", `${sql}: ${results[i]}`).toBe(sql.endsWith("-- fails"));
    }
  });
}

it("gives the results of node:sqlite for each maths function, at the edges too", () => {
  const values = `(NULL), (0), (0.0), (1), (-1), (0.5), (-0.5), (2), (2.5), (-7.5), (10), (100), (1000), (710), (1e300), (-1e300),
    (1e-300), (1e999), (-1e999), (9223372036854775807), (-9223372036854775808), ('8'), (' 2.5 '), ('3x'), (''), (x'31')`;
  const unary =
    `acos acosh asin asinh atan atanh ceil ceiling cos cosh degrees exp floor ln log log10 log2 radians sign sin
    sinh sqrt tan tanh trunc`.split(/\s+/);
  const select = (call, from) => `SELECT ${call}, typeof(${call}) FROM ${from}`;
  const queries = [
    ...unary.map((name) => select(`${name}(x)`, "v")),
    ...["atan2", "log", "mod", "pow", "power"].map((name) => select(`${name}(a.x, b.x)`, "v a, v b")),
    "SELECT pi(), log(100), log10(1000), log2(8), log(2, 1024), pow(2, 62), pow(10, 2), pow(10, -2)",
    "SELECT ln(1, 2) -- fails",
  ];
  return expectSame(`CREATE TABLE v(x); INSERT INTO v VALUES ${values}`, queries, rounded);
});

const SHOP = `
  CREATE TABLE item(id INTEGER PRIMARY KEY, name TEXT UNIQUE COLLATE NOCASE, price REAL CHECK (price >= 0), tags, sold,
    root AS (sqrt(price)), size INT AS (floor(log(price + 1))) STORED);
  CREATE INDEX by_ceiling ON item(ceil(price));
  CREATE TABLE strict(a INTEGER PRIMARY KEY, b TEXT) STRICT, WITHOUT ROWID;
  CREATE VIEW dear AS SELECT name, pow(price, 2) AS square FROM item WHERE price > 5;
  CREATE VIRTUAL TABLE note USING fts5(title, body, tokenize = 'porter unicode61');
  CREATE VIRTUAL TABLE part USING fts5(text, tokenize = trigram);
  CREATE TRIGGER noted AFTER INSERT ON item BEGIN INSERT INTO note VALUES (new.name, 'newly running stock'); END;
  INSERT INTO item(name, price, tags, sold) VALUES ('Café', 4, '["a","b"]', '2024-01-31'), ('tea', 6.25, '[]', '2024-02-29 13:05'),
    ('日本酒', 144, '{"n":{"m":1}}', NULL), ('Zero', 0, NULL, '1999-12-31T23:59:59Z');
  INSERT INTO part VALUES ('durable workspace'), ('other');`;

const QUERIES = [
  "SELECT * FROM item ORDER BY name",
  "SELECT * FROM dear",
  "SELECT name FROM item INDEXED BY by_ceiling WHERE ceil(price) = 7",
  "SELECT title, highlight(note, 1, '[', ']'), snippet(note, 1, '<', '>', '…', 2) FROM note('run') ORDER BY rank, rowid",
  "SELECT title FROM note WHERE note MATCH 'cafe OR te*'",
  "SELECT text FROM part WHERE text LIKE '%orksp%'",
  "SELECT count(*), count(sold), sum(price), total(id), avg(price), min(name), max(sold), median(price) FROM item",
  "SELECT group_concat(name, '|' ORDER BY price DESC), string_agg(id, ''), count(*) FILTER (WHERE price > 5) FROM item",
  "SELECT rank() OVER w, lag(name) OVER w, sum(price) OVER (w ROWS 1 PRECEDING), ntile(2) OVER w FROM item WINDOW w AS (ORDER BY price)",
  "SELECT a.id, b.id FROM item a FULL JOIN item b ON a.id = b.id + 3 ORDER BY 1 NULLS LAST, 2",
  "SELECT id FROM item EXCEPT SELECT 2 INTERSECT SELECT id FROM item WHERE (id, price) > (1, 4)",
  "WITH RECURSIVE f(a, b) AS (SELECT 0, 1 UNION ALL SELECT b, a + b FROM f LIMIT 95) SELECT a FROM f",
  "SELECT tags ->> '$.n.m', tags -> 0, json_type(tags), json(jsonb_set(tags, '$.k', 1.5)), json_pretty(tags) FROM item",
  "SELECT fullkey, atom FROM item, json_tree(tags)",
  "SELECT json_group_object(name, price), json('{a: 0x10, /* json5 */}') FROM item",
  "SELECT date(sold, '+1 month'), strftime('%G-%V %j %I%p', sold), unixepoch(sold), timediff(sold, '2020-01-01') FROM item",
  "SELECT upper(name), length(name), octet_length(name), substr(name, -2), instr(name, 'é'), unicode(name), hex(name) FROM item",
  "SELECT trim('xaxx', 'x'), replace('aaa', 'aa', 'b'), concat(1, NULL, 'a'), concat_ws('-', 1, NULL, 2), unhex('00ff'), quote(x'0a')",
  "SELECT format('%,d|%5.2f|%q|%-4s|%e', 1234567, 2.675, 'it''s', 'é', 12345.678), iif(0, 'a', 'b'), unistr('\\u00e9')",
  "SELECT 'É' LIKE 'é', 'a_c' LIKE 'A\\_C' ESCAPE '\\', 'abc' GLOB '[a-c]*', 1 IS NOT DISTINCT FROM 1.0",
  "SELECT 7 / 2, -7 % 3, 1 / 0, 1 << 63, 9223372036854775807 + 1, 9007199254740993, '12abc' + 1, 1_000",
  "SELECT round(2.5), round(-2.675, 2), round(1e300), (0.1 + 0.2) || '', 1e100 || '', CAST(1e30 AS INT), CAST('1e3' AS NUMERIC)",
  "SELECT name, type, hidden FROM pragma_table_xinfo('item')",
  "INSERT INTO item(name, price) VALUES ('TEA', 9), ('new', 99) ON CONFLICT DO UPDATE SET price = excluded.price RETURNING *",
  "UPDATE item SET price = price + d.square FROM dear d WHERE d.name = item.name RETURNING id, root, size",
  "DELETE FROM note WHERE note MATCH 'zero'",
  "ALTER TABLE item RENAME COLUMN sold TO day",
  "SELECT title, day FROM note JOIN item ON name = title",
  "PRAGMA integrity_check",
  "PRAGMA journal_mode = WAL",
  "PRAGMA journal_mode",
  "INSERT INTO item(name, price) VALUES ('x', -1) -- fails",
  "INSERT INTO strict VALUES ('a', 'b') -- fails",
  "SELECT abs(-9223372036854775808) -- fails",
  "SELECT json('{') -- fails",
  "SELECT * FROM note('\"') -- fails",
  "SELEC 1 -- fails",
];

it.each(["UTF-8", "UTF-16le"])("reads and changes a %s file from node:sqlite as it does", (encoding) =>
  expectSame(`PRAGMA encoding = '${encoding}'; ${SHOP}`, QUERIES),
);
