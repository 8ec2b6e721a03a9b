import type { Source } from "./drawing.ts";
import { attribute, child, descendants, type Element, setting } from "./xml.ts";

interface Level {
  start: number;
  format: string;
  /** Such as `%1.%2)`, where `%2` is the count at the second level. */
  pattern: string;
  /** Every count in the label is decimal, whatever its own level's format. */
  isLegal: boolean;
}

const LEVELS = 9;
const PATTERN_LENGTH = 100;
const NUMERALS = { m: 1000, cm: 900, d: 500, cd: 400, c: 100, xc: 90, l: 50, xl: 40, x: 10, ix: 9, v: 5, iv: 4, i: 1 };

function roman(count: number): string {
  const [numeral, value] = Object.entries(NUMERALS).find(([, each]) => each <= count) ?? [];
  return value ? numeral + roman(count - value) : "";
}

function written(count: number, format: string): string {
  if (format === "none") return "";
  if (format === "decimalZero") return String(count).padStart(2, "0");
  if (!/(Roman|Letter)$/.test(format) || !(count >= 1 && count < 4000)) return String(count);
  // After z comes aa, then bb.
  const letters = () => String.fromCharCode(97 + ((count - 1) % 26)).repeat(Math.ceil(count / 26));
  const text = format.endsWith("Roman") ? roman(count) : letters();
  return format.startsWith("upper") ? text.toUpperCase() : text;
}

/** Works out the labels of lists and headings, which a file does not hold, so that "clause 4.2" can be found. */
export class Numbering {
  /** Lists with the same definition go on counting from each other. */
  readonly #definitions = new Map<number, { levels: Level[]; counts: number[]; style: string; borrows: string }>();
  readonly #lists = new Map<number, { definition: number; levels: Level[]; restarts: number[] }>();

  static async of({ parts, relationships }: Source): Promise<Numbering> {
    const numbering = new Numbering();
    const keep = (text = "") => parts.budget.keep(text.slice(0, PATTERN_LENGTH));
    const byLevel = <T>(elements: Element[], read: (element: Element) => T): T[] => {
      const all: T[] = [];
      for (const each of elements) all[Math.abs(Number(attribute(each, "ilvl")) || 0) % LEVELS] = read(each);
      return all;
    };
    for await (const element of parts.related(relationships, "numbering", "abstractNum", "num")) {
      const levels = byLevel(descendants(element, "lvl"), (level) => ({
        start: Number(setting(level, "start") ?? 0),
        format: keep(attribute(descendants(level, "numFmt")[0], "val")),
        pattern: keep(setting(level, "lvlText")),
        isLegal: !!child(level, "isLgl"),
      }));
      parts.budget.hold(400);
      if (element.name === "num") {
        const restarts = byLevel(descendants(element, "lvlOverride"), (each) => Number(setting(each, "startOverride")));
        const definition = Number(setting(element, "abstractNumId"));
        numbering.#lists.set(Number(attribute(element, "numId")), { definition, levels, restarts });
      } else {
        const [style, borrows] = [keep(setting(element, "styleLink")), keep(setting(element, "numStyleLink"))];
        numbering.#definitions.set(Number(attribute(element, "abstractNumId")), { levels, counts: [], style, borrows });
      }
    }
    // A definition can be no more than the name of a list style, which another one defines.
    const byStyle = new Map([...numbering.#definitions.values()].map((each) => [each.style, each]));
    for (const [id, own] of numbering.#definitions) {
      if (own.borrows) numbering.#definitions.set(id, byStyle.get(own.borrows) ?? own);
    }
    return numbering;
  }

  /** Counts one more paragraph of a list, and gives its label: `-` for a bullet, and nothing if there is no list. */
  next(id: string | undefined, depth: number): string {
    const list = this.#lists.get(Number(id));
    const definition = list && this.#definitions.get(list.definition);
    const levelAt = (at: number) => list?.levels[at] ?? definition?.levels[at];
    const level = levelAt(depth);
    if (!list || !definition || !level) return "";

    const { counts } = definition;
    const restart = list.restarts[depth] ?? Number.NaN;
    list.restarts[depth] = Number.NaN;
    for (let at = 0; at < depth; at++) counts[at] ??= levelAt(at)?.start ?? 1;
    counts[depth] = Number.isNaN(restart) ? (counts[depth] ?? level.start - 1) + 1 : restart;
    counts.length = depth + 1;
    if (level.format === "bullet") return "-";
    return level.pattern.replace(/%([1-9])/g, (_, digit: string) => {
      const at = Number(digit) - 1;
      return written(counts[at] ?? levelAt(at)?.start ?? 1, level.isLegal ? "decimal" : (levelAt(at)?.format ?? ""));
    });
  }
}
