import { block, oneLine } from "../markdown.ts";
import { builtInFormat, type CellFormat, cellFormat } from "./cell-format.ts";
import { SHAPES, shapeText } from "./drawing.ts";
import type { Package, Relationships } from "./package.ts";
import { richText, SharedStrings, unescaped } from "./shared-strings.ts";
import { gridText, type Workbook } from "./worksheet.ts";
import { attribute, child, isTrue, prefixedAttribute } from "./xml.ts";

/** Excel's own limit. */
const FORMAT_LENGTH = 255;
/** About what a parsed format takes. */
const FORMAT_BYTES = 400;

/** The number format of each cell style, by the style's number. */
async function formatsOf(parts: Package, relationships: Relationships, is1904: boolean): Promise<CellFormat[]> {
  const byId = new Map<number, CellFormat>();
  const formats: CellFormat[] = [];
  for await (const element of parts.related(relationships, "styles", "numFmt", "xf")) {
    const id = Number(attribute(element, "numFmtId") ?? 0);
    const isStyle = element.parentName === "cellXfs";
    if (element.parentName === "numFmts" || (isStyle && !byId.has(id))) {
      const code = attribute(element, "formatCode")?.slice(0, FORMAT_LENGTH) ?? builtInFormat(id);
      parts.budget.hold(FORMAT_BYTES);
      byId.set(id, cellFormat(parts.budget.keep(code), is1904));
    }
    const format = byId.get(id);
    if (!isStyle || !format) continue;
    parts.budget.hold(16);
    formats.push(format);
  }
  return formats;
}

/** The comments, text boxes, pictures and charts that lie over a sheet. */
async function* overlayText(parts: Package, sheet: string): AsyncGenerator<string> {
  const relationships = await parts.relationships(sheet, "hyperlink");
  for await (const comment of parts.related(relationships, "comments", "comment")) {
    yield block(`Comment on ${attribute(comment, "ref")}: ${oneLine(richText(child(comment, "text")))}`);
  }
  for (const drawing of relationships.ofType("drawing").filter((part) => parts.has(part))) {
    const source = { parts, relationships: await parts.relationships(drawing, "image") };
    for await (const shape of parts.elements(drawing, ...SHAPES)) yield* shapeText(shape, source);
  }
}

export async function* excelText(parts: Package, main: string): AsyncGenerator<string> {
  const relationships = await parts.relationships(main);
  const sheets: { title: string; part: string }[] = [];
  let [is1904, isUncalculated] = [false, false];
  for await (const element of parts.elements(main, "workbookPr", "sheet", "calcPr")) {
    is1904 ||= isTrue(attribute(element, "date1904"));
    isUncalculated ||= isTrue(attribute(element, "fullCalcOnLoad"));
    const part = relationships.target(prefixedAttribute(element, "id"));
    // A module of macros is listed as a sheet, but has no part.
    if (element.name !== "sheet" || prefixedAttribute(element, "id") === "") continue;
    const isHidden = /hidden/i.test(attribute(element, "state") ?? "");
    const title = oneLine(unescaped(attribute(element, "name") ?? "")) + (isHidden ? " (hidden)" : "");
    sheets.push({ title: parts.budget.keep(title), part: part ?? "" });
  }

  const strings = new SharedStrings(parts, relationships.ofType("sharedStrings")[0] ?? "xl/sharedStrings.xml");
  const workbook: Workbook = { parts, strings, isUncalculated, formats: await formatsOf(parts, relationships, is1904) };
  try {
    // The second sheet can start a million lines down, where a reader of the first page would not learn of it.
    if (sheets.length > 1) yield block(`Sheets: ${sheets.map(({ title }) => title).join(", ")}`);
    for (const { title, part } of sheets) {
      yield block(`## Sheet: ${title}`);
      yield* gridText(workbook, part);
      yield* overlayText(parts, part);
    }
  } finally {
    await strings.close();
  }
}
