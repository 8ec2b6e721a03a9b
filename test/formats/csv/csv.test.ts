import fc from "fast-check";
import { expect, it } from "vitest";
import { typedColumns } from "../../../src/formats/csv/columns.ts";
import { readDate } from "../../../src/formats/csv/dates.ts";
import { readNumber } from "../../../src/formats/csv/numbers.ts";
import { readTable } from "../../../src/formats/csv/table.ts";
import { TextFile } from "../../../src/formats/text/text-file.ts";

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
      expect([table.names, table.rows.map((row) => row.cells)]).toEqual([["a", "b", "c"], cells]);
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
