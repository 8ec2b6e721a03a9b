import { Buffer } from "node:buffer";
import { KiB } from "../../../fs/limits.ts";
import { damaged } from "../kind.ts";
import type { Package } from "./package.ts";
import type { Element } from "./xml.ts";

/** Strings to a page. */
const PAGE = KiB;

/** Excel writes a character that XML forbids, and a carriage return, as `_x000D_`. */
export function unescaped(text: string): string {
  if (!text.includes("_x")) return text;
  return text.replace(/_x([0-9a-f]{4})_/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** A string that may have runs of several styles. The phonetic guides (`rPh`) beside them are not part of it. */
export function richText(element: Element | undefined): string {
  let text = "";
  for (const each of element?.children ?? []) {
    if (each.name === "t") text += unescaped(each.text);
    else if (each.name === "r") text += richText(each);
  }
  return text;
}

/**
 * The workbook's table of strings, which cells refer to by number. It is read only as far as they have asked, and kept
 * as UTF-8, which takes a fraction of the memory of as many JavaScript strings.
 */
export class SharedStrings {
  readonly #pages: { bytes: Buffer; ends: Uint32Array }[] = [];
  #unread: AsyncGenerator<Element> | undefined;

  constructor(
    private readonly parts: Package,
    private readonly part: string,
  ) {}

  /** `undefined` if `load` must be called first. */
  at(index: number): string | undefined {
    const page = this.#pages[Math.floor(index / PAGE)];
    const end = page?.ends[index % PAGE];
    return end === undefined ? undefined : page?.bytes.toString("utf8", page.ends[(index % PAGE) - 1] ?? 0, end);
  }

  async load(index: number): Promise<string> {
    this.#unread ??= (await this.parts.reopen()).elements(this.part, "si");
    while (this.at(index) === undefined) {
      const page = await this.#readPage(this.#unread);
      if (page.ends.length === 0) throw damaged(this.parts.budget.path, "a cell refers to a string that is missing");
      this.#pages.push(page);
    }
    return this.at(index) ?? "";
  }

  async close(): Promise<void> {
    await this.#unread?.return(undefined);
  }

  async #readPage(unread: AsyncGenerator<Element>) {
    const strings: Buffer[] = [];
    const ends = new Uint32Array(PAGE);
    let size = 0;
    while (strings.length < PAGE) {
      const { done, value } = await unread.next();
      if (done) break;
      const bytes = Buffer.from(richText(value));
      this.parts.budget.hold(bytes.length + ends.BYTES_PER_ELEMENT);
      size += bytes.length;
      ends[strings.push(bytes) - 1] = size;
    }
    return { bytes: Buffer.concat(strings), ends: ends.subarray(0, strings.length) };
  }
}
