import { child, type Element, setting } from "./xml.ts";

const grouped = (text: string) => (text.length > 1 && !/^\d+$/.test(text) ? `(${text})` : text);

/** An equation on one line, as in `x^2 + (a+b)/2`. Its bare text would run exponents and fractions together. */
export function mathText(element: Element | undefined): string {
  if (!element) return "";
  const part = (name: string) => mathText(child(element, name));
  const script = (sign: string, name: string) => {
    const text = part(name);
    return text && sign + grouped(text);
  };
  const all = (name: string) => element.children.filter((each) => each.name === name).map(mathText);
  switch (element.name) {
    case "t":
      return element.text;
    case "del":
      return "";
    case "f":
      return `${grouped(part("num"))}/${grouped(part("den"))}`;
    case "sSub":
    case "sSup":
    case "sSubSup":
      return part("e") + script("_", "sub") + script("^", "sup");
    case "limLow":
      return part("e") + script("_", "lim");
    case "func":
      return `${part("fName")} ${part("e")}`;
    case "rad":
      return `√${script("^", "deg")}(${part("e")})`;
    case "nary":
      return `${setting(element, "naryPr", "chr") ?? "∫"}${script("_", "sub")}${script("^", "sup")} ${part("e")}`;
    case "d": {
      const sign = (name: string, usual: string) => (setting(element, "dPr", name) ?? usual).slice(0, 2);
      return sign("begChr", "(") + all("e").join(sign("sepChr", "|")) + sign("endChr", ")");
    }
    case "m":
      return all("mr").join("; ");
    case "mr":
    case "eqArr":
      return all("e").join(", ");
    default:
      return element.children.map(mathText).join("");
  }
}
