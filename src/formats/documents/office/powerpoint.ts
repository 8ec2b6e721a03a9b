import { block, oneLine } from "../markdown.ts";
import { bodyText, SHAPES, type Source, shapeText } from "./drawing.ts";
import type { Package } from "./package.ts";
import { attribute, child, descendants, type Element, isTrue, prefixedAttribute } from "./xml.ts";

/** What the layout says that a shape is for. One with no type holds the slide's content. */
function roleOf(shape: Element): string | undefined {
  const [role] = descendants(shape.children[0], "ph");
  return role && (attribute(role, "type") ?? "obj");
}

async function* slideText(parts: Package, part: string, number: number): AsyncGenerator<string> {
  const source: Source = { parts, relationships: await parts.relationships(part, "image", "slideLayout") };
  let [heading, title] = [`## Slide ${number}`, ""];
  const blocks: string[] = [];
  for await (const shape of parts.elements(part, "sld", ...SHAPES)) {
    const role = roleOf(shape);
    if (shape.name === "sld") heading += isTrue(attribute(shape, "show") ?? "1") ? "" : " (hidden)";
    else if (!title && (role === "title" || role === "ctrTitle")) title = bodyText(child(shape, "txBody"), source);
    else if (role !== "sldNum") {
      // The title can be the last shape of all, so the others wait for it.
      for await (const text of shapeText(shape, source, role === "obj")) blocks.push(parts.budget.keep(text));
    }
  }
  yield block(title ? `${heading}: ${title.replace(/\s+/g, " ")}` : heading);
  yield* blocks;

  for (const notes of source.relationships.ofType("notesSlide").filter((each) => parts.has(each))) {
    const own: Source = { parts, relationships: await parts.relationships(notes, "slide", "notesMaster") };
    for await (const shape of parts.elements(notes, "sp")) {
      const text = (roleOf(shape) ?? "body") === "body" ? bodyText(child(shape, "txBody"), own) : "";
      if (text !== "") yield block(`Notes: ${text}`);
    }
  }
  for await (const comment of parts.related(source.relationships, "comments", "cm")) {
    const text = child(comment, "text")?.text ?? bodyText(child(comment, "txBody"), source);
    yield block(`Comment: ${oneLine(text)}`);
    for (const reply of descendants(comment, "reply")) yield block(`Reply: ${oneLine(bodyText(reply, source))}`);
  }
}

export async function* powerPointText(parts: Package, main: string): AsyncGenerator<string> {
  const relationships = await parts.relationships(main);
  const slides: string[] = [];
  for await (const slide of parts.elements(main, "sldId")) {
    // Sections list the slides again, without a relationship.
    const id = prefixedAttribute(slide, "id");
    if (id !== undefined) slides.push(parts.budget.keep(relationships.target(id) ?? ""));
  }
  for (const [index, part] of slides.entries()) yield* slideText(parts, part, index + 1);
}
