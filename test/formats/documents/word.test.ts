import { expect, it } from "vitest";
import { docx, relationships, zip } from "../../support/documents.ts";
import { extract, lines, textOf } from "./extract.ts";

const run = (text, style = "") => `<w:r><w:rPr>${style}</w:rPr><w:t>${text}</w:t></w:r>`;
const p = (text, properties = "") =>
  `<w:p><w:pPr>${properties}</w:pPr>${text.startsWith("<") ? text : run(text)}</w:p>`;
const styled = (id) => `<w:pStyle w:val="${id}"/>`;
const inList = (id, level = 0) => `<w:numPr><w:ilvl w:val="${level}"/><w:numId w:val="${id}"/></w:numPr>`;
const level = (at, format, pattern) =>
  `<w:lvl w:ilvl="${at}"><w:start w:val="1"/><w:numFmt w:val="${format}"/><w:lvlText w:val="${pattern}"/></w:lvl>`;
const cell = (content, properties = "") => `<w:tc><w:tcPr>${properties}</w:tcPr>${content}</w:tc>`;
const table = (...rows) => `<w:tbl>${rows.map((row) => `<w:tr>${row}</w:tr>`).join("")}</w:tbl>`;

it("finds headings in any language, through the styles that they are based on", async () => {
  const styles = `<w:style w:styleId="berschrift2"><w:name w:val="heading 2"/></w:style>
    <w:style w:styleId="Mine"><w:basedOn w:val="berschrift2"/></w:style>
    <w:style w:styleId="Toc"><w:basedOn w:val="berschrift2"/><w:pPr><w:outlineLvl w:val="9"/></w:pPr></w:style>
    <w:style w:styleId="Loop"><w:basedOn w:val="Loop"/></w:style>`;
  const body = ["berschrift2", "Mine", "Toc", "Loop"].map((id) => p(id, styled(id))).join("");
  expect(await textOf(docx(body, { styles }))).toBe(lines("## berschrift2", "", "## Mine", "", "Toc", "", "Loop"));
});

it("numbers clauses as Word shows them", async () => {
  const levels = level(0, "upperRoman", "%1.") + level(1, "decimal", "%1.%2") + level(2, "lowerLetter", "(%3)");
  const numbering = `<w:abstractNum w:abstractNumId="0">${levels}</w:abstractNum>
    <w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>
    <w:num w:numId="2"><w:abstractNumId w:val="0"/>
      <w:lvlOverride w:ilvl="0"><w:startOverride w:val="9"/></w:lvlOverride></w:num>`;
  const body = [
    [1, 0],
    [1, 1],
    [1, 2],
    [1, 2],
    [1, 1],
    [1, 2],
    [0, 0],
    [1, 0],
    [2, 0],
    [2, 0],
  ];
  expect(await textOf(docx(body.map((place) => p("x", inList(...place))).join(""), { numbering }))).toBe(
    lines("I. x", "  I.1 x", "    (a) x", "    (b) x", "  I.2 x", "    (a) x", "", "x", "", "II. x", "IX. x", "X. x"),
  );
});

it("keeps a table's cells under their headers, and two tables apart", async () => {
  const first = table(
    cell(p("wide"), '<w:gridSpan w:val="2"/>') + cell(p("a|b")),
    `<w:trPr><w:gridBefore w:val="1"/></w:trPr>${cell(p("1") + p("2"))}${cell(table(cell(p("x")) + cell(p("y"))))}`,
    `<w:trPr><w:del/></w:trPr>${cell(p("gone"))}`,
  );
  expect(await textOf(docx(`${first}<w:p/>${table(cell(p("next")))}`))).toBe(
    lines("| wide |  | a\\|b |", "| --- | --- | --- |", "|  | 1<br>2 | x; y |", "", "| next |", "| --- |"),
  );
});

it("shows tracked changes as accepted, and says so", async () => {
  const change = `<w:del><w:r><w:delText>30</w:delText></w:r></w:del><w:ins>${run("60")}</w:ins>`;
  expect(await extract(docx(p(`${run("Pay in ")}${change}<w:moveFrom>${run("moved")}</w:moveFrom>`)))).toEqual({
    text: "Pay in 60\n",
    format: "word",
    warnings: [expect.stringContaining("tracked changes")],
  });
});

const math = (text) => `<m:r><m:t>${text}</m:t></m:r>`;
const box = `<w:drawing><w:txbxContent>${p("boxed")}</w:txbxContent></w:drawing>`;

it.each([
  ["a word split over runs", run("Qu") + run("ar", "<w:b/>") + run("ter &amp; 日本"), "Quarter & 日本"],
  ["an exponent", run("10") + run("2", '<w:vertAlign w:val="superscript"/>'), "10^2"],
  ["an exponent raised by hand", run("10") + run("3", '<w:position w:val="8"/>'), "10^3"],
  [
    "struck and hidden text",
    run("old", "<w:strike/>") + run("x", "<w:vanish/>") + run("!", '<w:strike w:val="0"/>'),
    "~~old~~!",
  ],
  ["a hyperlink", `<w:hyperlink r:id="r0">${run("here")}</w:hyperlink>`, "[here](https://example.com/)"],
  ["a field's result", `<w:r><w:instrText>PAGEREF x</w:instrText></w:r>${run("7")}`, "7"],
  ["tabs and breaks", "<w:r><w:t>a</w:t><w:tab/><w:t>b</w:t><w:br/><w:t>c</w:t></w:r>", "a\tb\nc"],
  ["symbols", '<w:r><w:sym w:font="Wingdings" w:char="F0FE"/><w:sym w:font="Symbol" w:char="F06D"/></w:r>', "☑μ"],
  ["a text box once", `<mc:Choice>${box}</mc:Choice><mc:Fallback>${box}</mc:Fallback>`, "boxed"],
  ["a picture", '<w:drawing><wp:docPr descr="A cat"/><a:blip/></w:drawing>', "[Picture: A cat]"],
  ["an equation", `<m:oMath><m:f><m:num>${math("a+b")}</m:num><m:den>${math("2")}</m:den></m:f></m:oMath>`, "(a+b)/2"],
])("reads %s", async (_, content, expected) => expect(await textOf(docx(p(content)))).toBe(`${expected}\n`));

it("puts page headers, footnotes and comments after the text", async () => {
  const others = {
    header: p("Draft") + p("Draft"),
    footnotes: `<w:footnote w:id="0">${p("separator")}</w:footnote><w:footnote w:id="7">${p("A note")}</w:footnote>`,
    comments: `<w:comment w:id="0" w:author="Legal">${p("Why?")}</w:comment>`,
  };
  const body = p(`${run("Text")}<w:r><w:footnoteReference w:id="7"/><w:commentReference w:id="0"/></w:r>`);
  expect(await textOf(docx(body, others))).toBe(
    lines("Text[^1][^comment1]", "", "Page header: Draft", "", "[^1]: A note", "", "[^comment1]: Legal: Why?"),
  );
});

it("follows the package to a main part of any name, case and encoding", async () => {
  const file = zip({
    "_rels/.rels": relationships(["officeDocument", "/word/My%20Document2.xml"]),
    "Word/my document2.xml": Buffer.from(`\ufeff<document><body>${p("Größe")}</body></document>`, "utf16le"),
  });
  expect(await textOf(file, "wrong.xlsx")).toBe("Größe\n");
});
