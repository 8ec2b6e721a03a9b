import { block, oneLine, tableHeader, tableRow } from "../markdown.ts";
import { embeddedText, type Source } from "./drawing.ts";
import type { Package } from "./package.ts";
import { type NoteKind, WordContent, type WordDocument } from "./word-content.ts";
import { Numbering } from "./word-numbering.ts";
import { Styles } from "./word-styles.ts";
import { attribute } from "./xml.ts";

async function sourceOf(parts: Package, part: string): Promise<Source> {
  return { parts, relationships: await parts.relationships(part, "image") };
}

/** A table is read a row at a time, since it can be most of the document. */
async function* bodyText(document: WordDocument, source: Source, main: string): AsyncGenerator<string> {
  const content = new WordContent(document, source);
  // A list or a table has no blank lines within, but needs one after it.
  let within: "list" | "table" | undefined;
  const enter = (next: typeof within) => {
    const gap = within && within !== next ? "\n" : "";
    within = next;
    return gap;
  };
  for await (const element of source.parts.elements(main, "p", "tr", "altChunk")) {
    if (element.name === "altChunk") {
      source.parts.warnings.add("It embeds HTML or another document that Word has yet to convert, which is left out.");
    } else if (element.name === "tr") {
      const cells = content.row(element);
      const line = within === "table" ? tableRow(cells) : tableHeader(cells);
      if (cells.length > 0) yield enter("table") + line;
    } else {
      const { text, isListItem } = content.paragraph(element, true);
      if (text !== "") yield isListItem ? `${enter("list")}${text}\n` : enter(undefined) + block(text);
      else if (within === "table") yield enter(undefined);
    }
    for (const reference of content.embedded.splice(0)) {
      yield enter(undefined);
      yield* embeddedText(reference, source);
    }
  }
  yield enter(undefined);
}

async function* notesText(document: WordDocument, { parts, relationships }: Source, kind: NoteKind) {
  const [part] = relationships.ofType(`${kind}s`);
  if (document.notes[kind].size === 0 || !parts.has(part)) return;
  const source = await sourceOf(parts, part);
  for await (const note of parts.elements(part, kind)) {
    const label = document.notes[kind].get(Number(attribute(note, "id")));
    const author = attribute(note, "author");
    const text = oneLine(new WordContent(document, source).blocks(note));
    if (label) yield `${label}: ${author ? `${oneLine(author)}: ` : ""}${text}\n`;
  }
  yield "\n";
}

/** Each line of the page headers or footers once, however many sections repeat it. */
async function* marginText(document: WordDocument, { parts, relationships }: Source, kind: "header" | "footer") {
  const seen = new Set([""]);
  for (const part of relationships.ofType(kind).filter((each) => parts.has(each))) {
    const source = await sourceOf(parts, part);
    for await (const paragraph of parts.elements(part, "p")) {
      const text = oneLine(new WordContent(document, source).paragraph(paragraph).text);
      if (!seen.has(text)) yield block(`Page ${kind}: ${text}`);
      seen.add(parts.budget.keep(text));
    }
  }
}

export async function* wordText(parts: Package, main: string): AsyncGenerator<string> {
  const source = await sourceOf(parts, main);
  const document: WordDocument = {
    styles: await Styles.of(source),
    numbering: await Numbering.of(source),
    notes: { footnote: new Map(), endnote: new Map(), comment: new Map() },
  };
  yield* bodyText(document, source, main);
  for (const kind of ["header", "footer"] as const) yield* marginText(document, source, kind);
  for (const kind of ["footnote", "endnote", "comment"] as const) yield* notesText(document, source, kind);
}
