import type { Source } from "./drawing.ts";
import { attribute, child, type Element, setting } from "./xml.ts";

/** What a paragraph is, as far as its own properties or its style say. */
export interface Role {
  /** From 1; 0 for body text. */
  heading: number | undefined;
  list: string | undefined;
  listLevel: number | undefined;
}

/** Styles can be based on each other in a circle. */
const MOST_BASES = 20;

function ownRole(properties: Element | undefined): Role {
  const [outline, level] = [setting(properties, "outlineLvl"), setting(properties, "numPr", "ilvl")];
  const list = setting(properties, "numPr", "numId");
  return {
    heading: outline === undefined ? undefined : (Number(outline) + 1) % 10,
    list: list === undefined ? undefined : String(Number(list)),
    listLevel: level === undefined ? undefined : Number(level),
  };
}

/** A style's id is in the user's language, but the name of a built-in one is always saved in English. */
function headingByName(name: string): number | undefined {
  if (/^title$/i.test(name)) return 1;
  return Number(/^heading ?([1-9])$/i.exec(name)?.[1]) || undefined;
}

export class Styles {
  readonly #byId = new Map<string, Role & { base: string }>();

  static async of({ parts, relationships }: Source): Promise<Styles> {
    const styles = new Styles();
    for await (const style of parts.related(relationships, "styles", "style")) {
      const role = ownRole(child(style, "pPr"));
      styles.#byId.set(parts.budget.keep(attribute(style, "styleId") ?? ""), {
        ...role,
        heading: headingByName(setting(style, "name") ?? "") ?? role.heading,
        base: parts.budget.keep(setting(style, "basedOn") ?? ""),
      });
    }
    return styles;
  }

  roleOf(properties: Element | undefined): Role {
    const role = ownRole(properties);
    let id = setting(properties, "pStyle");
    for (let bases = 0; id && bases < MOST_BASES; bases++) {
      const style = this.#byId.get(id);
      role.heading ??= style ? style.heading : headingByName(id);
      role.list ??= style?.list;
      role.listLevel ??= style?.listLevel;
      id = style?.base;
    }
    return role;
  }
}
