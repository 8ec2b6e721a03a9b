import fc from "fast-check";
import { expect, it } from "vitest";
import { typedColumns } from "../../../src/formats/csv/columns.ts";
import { readDate } from "../../../src/formats/csv/dates.ts";
import { readNumber } from "../../../src/formats/csv/numbers.ts";
import { readTable } from "../../../src/formats/csv/table.ts";
import { exportCsv, importCsv, queryDatabase } from "../../../src/formats/sqlite/index.ts";
import { TextFile } from "../../../src/formats/text/text-file.ts";
import { withWorkspace } from "../../support/workspace.ts";

const FUZZ = { seed: 1, numRuns: 500 };
const tableOf = (text, options = {}) => readTable(new TextFile("/t.csv", Buffer.from(text)), options);

it("reads any amount as each country writes it", () => {
  const formats = Object.entries({ "en-US": ".", "de-CH": ".", "de-DE": ",", "fr-FR": ",", "sv-SE": "," }).map(
    ([locale, decimal]) => [new Intl.NumberFormat(locale, { minimumFractionDigits: 2 }), decimal],
  );
  fc.assert(
    fc.property(fc.integer({ min: -1e14, max: 1e14 }), fc.constantFrom(...formats), (cents, [format, decimal]) => {
      const [amount, size] = [cents / 100, format.format(Math.abs(cents) / 100)];
      const spellings = [format.format(amount), ...(cents < 0 ? [`(${size})`, `${size}-`] : [])];
      for (const text of spellings) expect(readNumber(text, decimal), text).toBe(amount);
    }),
    FUZZ,
  );
});

it("reads any double as a program prints it", () =>
  fc.assert(
    fc.property(fc.double({ min: -1e14, max: 1e14, noNaN: true }), (number) => {
      for (const text of [`${number}`, number.toExponential()]) expect(readNumber(text, "."), text).toBe(number + 0);
    }),
    FUZZ,
  ));

it.each([
  "007",
  "+49301234",
  "1234567890123456",
  "123456789012.123456789",
  "12E34",
  "1e+999",
  "1e-999",
  "192.168.100.200",
  "(1)",
  "2-",
  "-",
  "",
])("takes %j for no number", (text) =>
  expect([readNumber(text, "."), readNumber(text, ",")]).toEqual([undefined, undefined]),
);

it("reads any moment as each country writes it", () => {
  const orders = { "en-US": "mdy", "en-GB": "dmy", "de-DE": "dmy", "cs-CZ": "dmy", "sv-SE": "mdy", "ja-JP": "dmy" };
  const days = [
    ...Object.keys(orders).map((locale) => [locale, { year: "numeric", month: "numeric", day: "numeric" }]),
    ...["en-US", "en-GB", "ja-JP"].map((locale) => [locale, { dateStyle: "long" }]),
    ...["short", "medium", "full"].map((dateStyle) => ["en-US", { dateStyle }]),
  ].map(([locale, style]) => [new Intl.DateTimeFormat(locale, { ...style, timeZone: "UTC" }), orders[locale]]);
  const clocks = ["en-US", "en-GB"].map(
    (locale) => new Intl.DateTimeFormat(locale, { timeStyle: "medium", timeZone: "UTC" }),
  );
  const moment = fc.date({ min: new Date("1969-01-01"), max: new Date("2068-12-31"), noInvalidDate: true });
  fc.assert(
    fc.property(moment, fc.constantFrom(...days), fc.constantFrom(...clocks), (date, [format, order], clock) => {
      const [day, iso] = [format.format(date), date.toISOString().replace("T", " ")];
      expect(readDate(day, order), day).toBe(iso.slice(0, 10));
      expect(readDate(`${day}, ${clock.format(date)}`, order), day).toBe(iso.slice(0, 19));
    }),
    FUZZ,
  );
});

it.each([
  "2023-02-29",
  "2024-13-01",
  "2024-01-31 25:00",
  "2024-01-31 10:61",
  "2024-01-31 13:00 am",
  "1.2.10",
  "12-03-45",
  "1 Foo 2024",
])("takes %j for no date", (text) =>
  expect([readDate(text, "dmy"), readDate(text, "mdy")]).toEqual([undefined, undefined]),
);

it("gives back any cells, whatever separates and surrounds them", () => {
  const cell = fc.string({ unit: fc.constantFrom(...'aé ,;\t|"\n'), maxLength: 6 }).map((text) => `x${text}x`);
  const rows = fc.array(fc.tuple(cell, cell, cell), { minLength: 1, maxLength: 5 });
  const layout = fc.tuple(
    fc.constantFrom(",", ";", "\t", "|", ", "),
    fc.constantFrom("\n", "\r\n", "\r"),
    fc.constantFrom("", "Title\n\n"),
  );
  fc.assert(
    fc.property(rows, layout, (cells, [delimiter, eol, title]) => {
      const lines = [["a", "b", "c"], ...cells].map((row) =>
        row.map((text) => `"${text.replaceAll('"', '""')}"`).join(delimiter),
      );
      const table = tableOf((title + lines.join("\n")).replaceAll("\n", eol));
      expect([table.names, table.rows.map((row) => row.cells)]).toEqual([
        ["a", "b", "c"],
        cells.map((row) => row.map((text) => text.replaceAll("\n", eol))),
      ]);
    }),
    FUZZ,
  );
});

it("makes a table or a refusal with a line number of any text", () => {
  const pieces = fc.constantFrom("a", "1", "1,5", "1.234", "1/2/2024", "Total", ",", ";", '"', " ", "\n", "\n");
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 20 }), (parts) => {
      try {
        const table = tableOf(parts.join(""));
        // No value becomes NULL.
        for (const [i, { convert }] of typedColumns(table, {}).entries()) {
          for (const { cells } of table.rows) if (cells[i]) expect(convert(cells[i])).not.toBeNull();
        }
      } catch (error) {
        expect(error.message).toMatch(/^EINVAL: .*(line \d|is empty)/s);
      }
    }),
    FUZZ,
  );
});

it("takes a tab spelt out, and refuses what cannot separate cells", () => {
  expect(tableOf("a\tb", { delimiter: "\\t" }).names).toEqual(["a", "b"]);
  for (const delimiter of ["", '"', "\n"]) expect(() => tableOf("a,b", { delimiter })).toThrow("cannot be a delimiter");
});

it.each([
  ["python", ["3.1", "3.10"], {}, ["3.1", "3.10"]],
  ["Version", ["3.9", "3.10"], {}, ["3.9", "3.10"]],
  ["python", ["3.1", "3.10"], { decimal: "." }, [3.1, 3.1]],
  ["price", ["3.1", "3.10"], {}, [3.1, 3.1]],
  ["size", ["3.20", "3.10", "3"], {}, [3.2, 3.1, 3]],
])("reads the column %s of %j, given %j, as %j", (name, cells, options, values) => {
  const [, column] = typedColumns(tableOf(`id,${name}\n${cells.map((cell) => `x,${cell}`).join("\n")}`), options);
  expect(cells.map(column.convert)).toEqual(values);
});

it.each([2, 3, 32, 41, 70])("names line %d when it has a delimiter too many", (line) => {
  for (const title of [[], ["Stock"]]) {
    const lines = [...title, "name,size", ...Array.from({ length: Math.max(40, line) }, (_, i) => `item ${i},${i}`)];
    const text = lines.with(title.length + line - 1, "nuts, bolts,5").join("\r\n");
    expect(() => tableOf(text)).toThrow(`line ${title.length + line} has 3 cells, but the header has 2`);
  }
});

it("exports a long integer as a number, and the same digits as text in quotes", () =>
  withWorkspace(async (ws) => {
    await queryDatabase(
      ws,
      "/a.db",
      "CREATE TABLE t AS SELECT -9007199254740993 a, 9007199254740993 b, '-9007199254740995' c",
    );
    await exportCsv(ws, "/a.db", "SELECT * FROM t", "/t.csv");
    expect((await ws.readFile("/t.csv")).split("\r\n")[1]).toBe(
      `-9007199254740993,9007199254740993,"'-9007199254740995"`,
    );
  }));

it("warns of dates that a spreadsheet saved as day numbers, with SQL that converts them", () =>
  withWorkspace(async (ws) => {
    await ws.writeFile("/t.csv", "name,Order date\na,45322\nb,45337");
    const [warning] = (await importCsv(ws, "/t.csv", "/a.db")).warnings;
    const sql = `SELECT ${/date\(.*\)/.exec(warning)[0]} FROM (SELECT "Order date" x FROM t)`;
    expect((await queryDatabase(ws, "/a.db", sql)).rows).toEqual([["2024-01-31"], ["2024-02-15"]]);
  }));
