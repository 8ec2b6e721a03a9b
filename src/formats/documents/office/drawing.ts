import { block, hyperlink, placeholder, superscript, table } from "../markdown.ts";
import { chartText } from "./chart.ts";
import { mathText } from "./math.ts";
import type { Package, Relationships } from "./package.ts";
import { attribute, child, descendants, type Element, prefixedAttribute } from "./xml.ts";

// Shapes, pictures, tables, charts and SmartArt: all of a slide, and what floats on a page or a sheet.

/** A part that is being read, with what it refers to. */
export interface Source {
  readonly parts: Package;
  readonly relationships: Relationships;
}

export const SHAPES = ["sp", "pic", "graphicFrame"];

/** A file names a URL once and can use it any number of times, so each use is counted. */
export function urlOf({ parts, relationships }: Source, element: Element | undefined): string | undefined {
  const url = relationships.target(prefixedAttribute(element, "id"));
  parts.budget.hold(2 * (url?.length ?? 0));
  return url;
}

function runText(run: Element, source: Source): string {
  if (run.name === "br") return "\n";
  if (run.name === "oMath") return mathText(run);
  const [text, style] = [child(run, "t")?.text ?? "", child(run, "rPr")];
  const raised = Number.parseFloat(attribute(style, "baseline") ?? "") > 0 ? superscript(text) : text;
  const struck = /^(sng|dbl)/.test(attribute(style, "strike") ?? "") && text.trim() ? `~~${raised}~~` : raised;
  const click = child(style, "hlinkClick");
  return hyperlink(struck, attribute(click, "action") ? undefined : urlOf(source, click));
}

/** The paragraphs of a shape or a cell, one on each line. `isList` says that they have bullets unless they refuse. */
export function bodyText(body: Element | undefined, source: Source, isList = false): string {
  const counts: number[] = [];
  const lines = descendants(body, "p").map((paragraph) => {
    const text = descendants(paragraph, "r", "fld", "br", "oMath")
      .map((run) => runText(run, source))
      .join("");
    if (text.trim() === "") return "";
    const style = child(paragraph, "pPr");
    const level = Math.min(8, Math.max(0, Math.trunc(Number(attribute(style, "lvl"))) || 0));
    const numbered = child(style, "buAutoNum");
    counts.length = level + 1;
    counts[level] = numbered ? (counts[level] ?? 0) + 1 : 0;
    const number = Number(attribute(numbered, "startAt") ?? 1) - 1 + counts[level];
    const hasBullet = child(style, "buChar") || (isList && !child(style, "buNone"));
    return "  ".repeat(level) + (numbered ? `${number}. ` : hasBullet ? "- " : "") + text.trim();
  });
  return lines.filter(Boolean).join("\n");
}

export function pictureText(properties: Element | undefined): string {
  return placeholder("Picture", attribute(properties, "descr") || attribute(properties, "title"));
}

/** The text of the chart or SmartArt that a `chart` or `relIds` element refers to. */
export async function* embeddedText(reference: Element, source: Source): AsyncGenerator<string> {
  const { parts, relationships } = source;
  const isChart = reference.name === "chart";
  const part = relationships.target(prefixedAttribute(reference, isChart ? "id" : "dm"));
  if (!parts.has(part)) return yield block(placeholder(isChart ? "Chart" : "Diagram"));
  if (isChart) return yield await chartText(parts, part);
  yield `${placeholder("Diagram")}\n`;
  for await (const point of parts.elements(part, "pt")) {
    const text = bodyText(point, source, true);
    if (text !== "") yield `${text}\n`;
  }
  yield "\n";
}

export async function* shapeText(shape: Element, source: Source, isList = false): AsyncGenerator<string> {
  if (shape.name === "sp") return yield block(bodyText(child(shape, "txBody"), source, isList));
  const [properties] = descendants(shape, "cNvPr");
  if (shape.name === "pic") return yield block(pictureText(properties));
  const [content] = descendants(shape, "tbl", "chart", "relIds");
  if (!content) return yield block(placeholder("Embedded object", attribute(properties, "name")));
  if (content.name !== "tbl") return yield* embeddedText(content, source);
  yield table(descendants(content, "tr").map((row) => descendants(row, "tc").map((cell) => bodyText(cell, source))));
}
