import { block, placeholder, table } from "../markdown.ts";
import { cellFormat } from "./cell-format.ts";
import type { Package } from "./package.ts";
import { attribute, child, descendants, type Element, isTrue } from "./xml.ts";

/** A chart of more points is a picture of data rather than a table to read. */
const MOST_POINTS = 200;
const MOST_SERIES = 50;
const LABEL_LENGTH = 200;

const textOf = (element: Element | undefined) =>
  descendants(element, "t", "v")
    .map(({ text }) => text)
    .join("");

/** The values that the program saved with the chart, by their position. */
function pointsOf(series: Element, is1904: boolean, ...names: string[]): Map<number, string> {
  const [source] = descendants(series, ...names);
  const code = descendants(source, "formatCode")[0]?.text;
  const format = code === undefined ? undefined : cellFormat(code.slice(0, 255), is1904);
  const points = new Map<number, string>();
  for (const point of descendants(source, "pt")) {
    const [index, text] = [Number(attribute(point, "idx")), textOf(point)];
    const value = format && text !== "" && Number.isFinite(Number(text)) ? format(Number(text)) : text;
    // Categories can have several levels, the innermost first.
    if (index <= MOST_POINTS) points.set(index, `${value} ${points.get(index) ?? ""}`.slice(0, LABEL_LENGTH));
  }
  return points;
}

/** A chart's title, and its data as a table with a column for each series. */
export async function chartText(parts: Package, part: string): Promise<string> {
  let [title, is1904, isCut] = ["", false, false];
  const rows: string[][] = [[""]];
  let categories = "";
  const tables: string[] = [];
  let seriesCount = 0;
  for await (const element of parts.elements(part, "date1904", "title", "ser")) {
    if (element.name === "date1904") is1904 = isTrue(attribute(element, "val") ?? "1");
    if (element.name === "title" && element.parentName === "chart") title = textOf(element);
    if (element.name !== "ser") continue;
    const labels = pointsOf(element, is1904, "cat", "xVal");
    const values = pointsOf(element, is1904, "val", "yVal");
    isCut ||= values.has(MOST_POINTS) || ++seriesCount > MOST_SERIES;
    if (values.size === 0 || seriesCount > MOST_SERIES) continue;
    // Series share a table only while they share their categories, which those of a scatter chart need not.
    const own = JSON.stringify([...labels]);
    if (rows.length > 1 && labels.size > 0 && own !== categories) tables.push(table(rows.splice(0, rows.length, [""])));
    if (labels.size > 0) categories = own;
    const column = (rows[0]?.push(textOf(child(element, "tx")).slice(0, LABEL_LENGTH)) ?? 1) - 1;
    const length = Math.min(MOST_POINTS, Math.max(rows.length - 2, ...values.keys()) + 1);
    for (let index = 0; index < length; index++) {
      const row = rows[index + 1] ?? [labels.get(index) ?? String(index + 1), ...Array(column - 1).fill("")];
      rows[index + 1] = [...row, values.get(index) ?? ""];
    }
  }
  if (isCut) parts.warnings.add(`A chart shows only its first ${MOST_SERIES} series and ${MOST_POINTS} points.`);
  return block(placeholder("Chart", title)) + tables.join("") + (rows.length > 1 ? table(rows) : "");
}
