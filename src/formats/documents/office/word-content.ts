import { hyperlink, placeholder, superscript } from "../markdown.ts";
import { pictureText, type Source, urlOf } from "./drawing.ts";
import { mathText } from "./math.ts";
import type { Numbering } from "./word-numbering.ts";
import type { Styles } from "./word-styles.ts";
import { attribute, child, descendants, type Element, isTrue, setting } from "./xml.ts";

/** What all the parts of one document share. */
export interface WordDocument {
  readonly styles: Styles;
  readonly numbering: Numbering;
  /** The labels of the notes and comments that the text has referred to, by kind and then by id. */
  readonly notes: Record<NoteKind, Map<number, string>>;
}

export type NoteKind = "footnote" | "endnote" | "comment";

/** Word's own limit. */
const MOST_COLUMNS = 63;
/** In half points. Less is an adjustment of the line, not an exponent. */
const RAISED = 6;
const CHARACTERS: Record<string, string> = { tab: "\t", ptab: "\t", br: "\n", cr: "\n", noBreakHyphen: "-" };

/** The characters of symbol fonts that carry meaning, by font and code. Word saves them in a private range. */
const SYMBOLS: Record<string, Record<number, string>> = {
  Wingdings: { 111: "☐", 168: "☐", 251: "✗", 252: "✓", 253: "☒", 254: "☑", 223: "←", 224: "→" },
  Symbol: { 45: "−", 163: "≤", 174: "→", 176: "°", 177: "±", 179: "≥", 180: "×", 183: "•", 185: "≠", 187: "≈" },
};
/** What the Symbol font has in the place of A to z. */
const GREEK = "ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_‾αβχδεφγηιϕκλμνοπθρστυϖωξψζ";

function symbolText(element: Element): string {
  const [font, code] = [attribute(element, "font") ?? "", Number.parseInt(attribute(element, "char") ?? "", 16)];
  if (code > 0xff && code < 0xe000) return String.fromCharCode(code);
  return SYMBOLS[font]?.[code & 0xff] ?? (font === "Symbol" ? GREEK[(code & 0xff) - 65] : undefined) ?? "\ufffd";
}

const isOn = (element: Element | undefined) => !!element && isTrue(attribute(element, "val") ?? "1");

/** Turns the paragraphs and table rows of one part into text. They must come in order, since lists count them. */
export class WordContent {
  /** The charts and diagrams that were met. They are in parts of their own, for the caller to take and read. */
  readonly embedded: Element[] = [];

  constructor(
    private readonly document: WordDocument,
    private readonly source: Source,
  ) {}

  paragraph(element: Element, allowsHeading = false): { text: string; isListItem: boolean } {
    const properties = child(element, "pPr");
    const { heading = 0, list, listLevel = 0 } = this.document.styles.roleOf(properties);
    const isDeleted = child(properties, "rPr", "del") ?? child(properties, "rPr", "moveFrom");
    const label = isDeleted ? "" : this.document.numbering.next(list, listLevel);
    const text = this.#inline(element).trim();
    const labelled = text && label ? `${label} ${text}` : text;
    if (text && heading > 0 && allowsHeading) {
      return { text: `${"#".repeat(Math.min(heading, 6))} ${labelled.replace(/\n+/g, " ")}`, isListItem: false };
    }
    return { text: text && label ? "  ".repeat(listLevel) + labelled : text, isListItem: label !== "" };
  }

  /** A cell that spans columns is followed by empty ones, so that the rest stay under their headers. */
  row(element: Element): string[] {
    if (child(element, "trPr", "del")) return [];
    const empty = (count = "0") => Array.from({ length: Math.min(Number(count), MOST_COLUMNS) }, () => "");
    const cells = descendants(element, "tc").flatMap((cell) => [
      this.blocks(cell),
      ...empty(setting(cell, "tcPr", "gridSpan")).slice(1),
    ]);
    return [...empty(setting(element, "trPr", "gridBefore")), ...cells];
  }

  /** All that a cell, a note or a text box holds, with a line for each paragraph or row. */
  blocks(element: Element): string {
    return descendants(element, "p", "tr")
      .map((each) => (each.name === "p" ? this.paragraph(each).text : this.row(each).join("; ")))
      .filter(Boolean)
      .join("\n");
  }

  #inline(parent: Element): string {
    let text = "";
    for (const element of parent.children) text += this.#piece(element);
    return text;
  }

  #piece(element: Element): string {
    switch (element.name) {
      case "t":
        return element.text;
      case "r":
        return this.#run(element);
      case "hyperlink":
        return hyperlink(this.#inline(element), urlOf(this.source, element));
      case "del":
      case "moveFrom":
      case "ins":
        this.source.parts.warnings.add("It has tracked changes, which are shown as if they were accepted.");
        return element.name === "ins" ? this.#inline(element) : "";
      case "footnoteReference":
      case "endnoteReference":
      case "commentReference":
        return this.#reference(element.name.replace("Reference", "") as NoteKind, Number(attribute(element, "id")));
      case "drawing":
      case "pict":
      case "object":
        return this.#drawing(element);
      case "oMath":
        return mathText(element);
      case "sym":
      case "symEx":
        return symbolText(element);
      case "checkBox":
        return isOn(child(element, "checked") ?? child(element, "default")) ? "☒" : "☐";
      case "ddList":
        return attribute(descendants(element, "listEntry")[Number(setting(element, "result") ?? 0)], "val") ?? "";
      // Properties hold tab stops, which are not tabs; `rt` is the phonetic guide above a word.
      case "pPr":
      case "rPr":
      case "sdtPr":
      case "rt":
        return "";
      default:
        return Object.hasOwn(CHARACTERS, element.name) ? (CHARACTERS[element.name] ?? "") : this.#inline(element);
    }
  }

  #run(run: Element): string {
    const style = child(run, "rPr");
    if (isOn(child(style, "vanish"))) return "";
    const text = this.#inline(run);
    const isRaised = setting(style, "vertAlign") === "superscript" || Number(setting(style, "position")) >= RAISED;
    const raised = isRaised ? superscript(text) : text;
    return text.trim() && isOn(child(style, "strike") ?? child(style, "dstrike")) ? `~~${raised}~~` : raised;
  }

  #reference(kind: NoteKind, id: number): string {
    const labels = this.document.notes[kind];
    const label =
      labels.get(id) ?? this.source.parts.budget.keep(`[^${kind === "footnote" ? "" : kind}${labels.size + 1}]`);
    labels.set(id, label);
    return label;
  }

  #drawing(drawing: Element): string {
    const [properties] = descendants(drawing, "docPr");
    const pieces = descendants(drawing, "txbxContent", "chart", "relIds", "blip", "imagedata").map((each) => {
      if (each.name === "txbxContent") return `\n${this.blocks(each)}\n`;
      if (drawing.name === "object") return placeholder("Embedded object");
      if (each.name === "blip" || each.name === "imagedata") return pictureText(properties);
      this.embedded.push(each);
      return "";
    });
    return pieces.join("");
  }
}
