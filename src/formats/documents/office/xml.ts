import { SaxesParser } from "saxes";
import { markedUtf16 } from "../../../fs/bytes.ts";
import { LIMITS, tooLarge } from "../../../fs/limits.ts";
import { type Budget, SPLIT_IT } from "../budget.ts";

export const BLOCK = "one paragraph, row or shape";

/** Names have no prefix: programs choose their own, and the strict format has other namespaces for the same names. */
export interface Element {
  readonly name: string;
  readonly parentName: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: Element[];
  text: string;
}

export function attribute(element: Element | undefined, name: string): string | undefined {
  return element?.attributes[name] ?? prefixedAttribute(element, name);
}

/** For `r:id`, which can stand beside a plain `id`. */
export function prefixedAttribute(element: Element | undefined, name: string): string | undefined {
  for (const key in element?.attributes) {
    if (key.endsWith(name) && key.at(-name.length - 1) === ":") return element?.attributes[key];
  }
  return undefined;
}

export const isTrue = (value: string | undefined): boolean => value === "1" || value === "true" || value === "on";

export function child(element: Element | undefined, ...path: string[]): Element | undefined {
  return path.reduce((parent, name) => parent?.children.find((each) => each.name === name), element);
}

/** The `val` attribute of a child, which is how these formats write most settings. */
export function setting(element: Element | undefined, ...path: string[]): string | undefined {
  return attribute(child(element, ...path), "val");
}

/** The outermost elements of these names, at any depth. */
export function descendants(element: Element | undefined, ...names: string[]): Element[] {
  return (element?.children ?? []).flatMap((each) => (names.includes(each.name) ? each : descendants(each, ...names)));
}

/**
 * Streams the outermost elements of these names, each as a small tree, so that memory holds one row or paragraph and
 * never the file. The root element comes without its children, if it is named or if no name is given.
 */
export async function* parseElements(
  chunks: AsyncIterable<Uint8Array>,
  names: readonly string[],
  budget: Budget,
): AsyncGenerator<Element> {
  const parser = new SaxesParser({ position: false, xmlns: false } as const);
  const ancestors: string[] = [];
  const building: Element[] = [];
  let ready: Element[] = [];
  // `held` is what the parser and the unfinished tree hold.
  let [opened, skipping, heldElements, heldLength] = [0, 0, 0, 0];
  const refuse = (what: string, limit: number, unit: string) => tooLarge(budget.path, what, limit, unit, SPLIT_IT);

  parser.on("opentag", ({ name: qualified, attributes }) => {
    const name = qualified.slice(qualified.indexOf(":") + 1);
    const parentName = ancestors.at(-1) ?? "";
    opened++;
    if (ancestors.push(name) > LIMITS.documentDepth) throw refuse("its nesting", LIMITS.documentDepth, "levels");
    // A fallback repeats the content before it for older programs.
    if (skipping > 0 || name === "Fallback") return void skipping++;
    const isWanted = building.length > 0 || names.includes(name) || (names.length === 0 && ancestors.length === 1);
    if (!isWanted) return;
    const element: Element = { name, parentName, attributes, children: [], text: "" };
    if (ancestors.length === 1) return void ready.push(element);
    building.at(-1)?.children.push(element);
    building.push(element);
    heldElements++;
  });
  parser.on("closetag", () => {
    ancestors.pop();
    const element = skipping > 0 ? void skipping-- : building.pop();
    if (building.length > 0) return;
    if (element) ready.push(element);
    [heldElements, heldLength] = [0, 0];
  });
  const addText = (text: string) => {
    const element = building.at(-1);
    if (element && skipping === 0) element.text += text;
  };
  parser.on("text", addText);
  parser.on("cdata", addText);

  let decoder: TextDecoder | undefined;
  for await (const chunk of chunks) {
    budget.spend("xml", chunk.length);
    decoder ??= new TextDecoder(markedUtf16(chunk) ?? "utf-8");
    const text = decoder.decode(chunk, { stream: true });
    heldLength += text.length;
    parser.write(text);
    budget.spend("elements", opened);
    opened = 0;
    if (heldElements > LIMITS.documentBlockElements) throw refuse(BLOCK, LIMITS.documentBlockElements, "XML elements");
    if (heldLength > LIMITS.documentBlockLength) throw refuse(BLOCK, LIMITS.documentBlockLength, "characters");
    yield* ready;
    ready = [];
  }
  parser.close();
}
