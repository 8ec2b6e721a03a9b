import { expect, it } from "vitest";
import { xlsx } from "../../support/documents.ts";
import { extract, lines, textOf } from "./extract.ts";

const shown = async (cell, options) =>
  /\| 1 \| (.*) \|/.exec(await textOf(xlsx({ S: `<row>${cell}</row>` }, options)))?.[1];

it.each([
  [45351, 14, "2024-02-29"],
  [45351, "[$-409]mmmm\\ d, yyyy;@", "2024-02-29"],
  [45351, 'yyyy"年"m"月"', "2024-02-29"],
  [45351, 31, "2024-02-29"],
  [45351.75, 14, "2024-02-29 18:00:00"],
  [45351.9999999999, 22, "2024-03-01 00:00:00"],
  [1, 14, "1900-01-01"],
  [59, 14, "1900-02-28"],
  [61, 14, "1900-03-01"],
  [0.395833333333333, "h:mm AM/PM", "09:30:00"],
  [0.000017361, "mm:ss.00", "00:00:01.500"],
  [2.5, "[h]:mm", "60:00:00"],
  [1e12, 14, "1000000000000"],
  [0.075, 10, "7.5%"],
  [5, '0"%"', "5"],
  [5, '0 "days"', "5"],
  [5, "0.0 km", "5"],
  [5, "Standard", "5"],
  [5, "[Red]General", "5"],
  [12345.678, "0.00E+00", "12345.678"],
  [1234.567, "#,##0.00 [$€-407]", "1234.567 €"],
  [-3, '_("$"* #,##0_);_("$"* \\(#,##0\\)', "-3 $"],
  [1234, "00000", "01234"],
  [0.30000000000000004, 0, "0.3"],
  ["12345678901234567891", 0, "12345678901234567891"],
])("shows %s in the format %s as %s", async (value, format, expected) =>
  expect(await shown(`<c s="1"><v>${value}</v></c>`, { formats: [format] })).toBe(expected),
);

it("counts dates from 1904 where the workbook does", async () =>
  expect(await shown('<c s="1"><v>0</v></c>', { formats: [14], settings: '<workbookPr date1904="true"/>' })).toBe(
    "1904-01-01",
  ));

it.each([
  ['<c t="b"><v>0</v></c>', "FALSE"],
  ['<c t="e"><f>1/0</f><v>#DIV/0!</v></c>', "#DIV/0!"],
  ['<c t="d"><v>2024-02-29T00:00:00Z</v></c>', "2024-02-29"],
  ['<c t="str"><f>A2</f><v>007</v></c>', "007"],
  ["<c><f>A2*0</f><v>0</v></c>", "0"],
  ['<c t="str"><f>""</f><v></v></c>', undefined],
  ['<c t="inlineStr"><is><r><t>a|</t></r><r><t>b_x000D_\nc</t></r><rPh><t>x</t></rPh></is></c>', "a\\|b<br>c"],
])("shows the cell %s as %s", async (cell, expected) => expect(await shown(cell)).toBe(expected));

it.each([
  ["<v/>", ""],
  ["<v>0</v>", '<calcPr fullCalcOnLoad="1"/>'],
])("shows a formula that was never calculated, and not its %s", async (value, settings) => {
  const { text, warnings } = await extract(xlsx({ S: `<row><c><f>SUM(B1:B9)</f>${value}</c></row>` }, { settings }));
  expect([text, warnings]).toEqual([expect.stringContaining("| =SUM(B1:B9) |"), [expect.stringContaining("formulas")]]);
});

it("gives a sparse sheet only the rows and columns that it uses", async () => {
  const rows =
    '<row r="2"><c r="B2"><v>1</v></c></row><row r="1048576" hidden="1"><c r="XFD1048576"><v>2</v></c></row>';
  expect(await textOf(xlsx({ "P&amp;L": rows, Blank: "" }))).toBe(
    lines(
      ...["Sheets: P&L, Blank", "", "## Sheet: P&L", "", "| Row | B | XFD |", "| --- | --- | --- |"],
      ...["| 2 | 1 |  |", "| 1048576 (hidden) |  | 2 |", "", "## Sheet: Blank"],
    ),
  );
});

it("starts a new table where a later row brings a new column", async () => {
  const text = await textOf(
    xlsx({ S: `${"<row><c><v>1</v></c></row>".repeat(200)}<row><c r="C201"><v>3</v></c></row>` }),
  );
  expect(text).toContain(lines("| 200 | 1 |", "", "| Row | A | C |", "| --- | --- | --- |", "| 201 |  | 3 |"));
});

it("finds shared strings in any order", async () => {
  const strings = Array.from({ length: 3000 }, (_, at) => `<si><t>é${at}</t></si>`).join("");
  const cells = (...all) => all.map((at) => `<c t="s"><v>${at}</v></c>`).join("");
  expect(await shown(cells(1, 1024, 2999, 1023, 0), { strings })).toBe("é1 | é1024 | é2999 | é1023 | é0");
  await expect(shown(cells(3000), { strings })).rejects.toThrow("damaged");
});
