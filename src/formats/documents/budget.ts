import { LIMITS, tooLarge } from "../../fs/limits.ts";

const COSTS = {
  xml: ["its unpacked XML", LIMITS.documentXmlBytes, "bytes"],
  elements: ["its XML", LIMITS.documentElements, "elements"],
  parts: ["the number of its parts to read", LIMITS.documentParts, "parts"],
  pages: ["its length", LIMITS.pdfPages, "pages"],
  pdf: ["the unpacked content of its pages", LIMITS.pdfContentBytes, "bytes"],
  text: ["its text", LIMITS.documentStreamLength, "characters"],
} as const;

type Cost = keyof typeof COSTS;

/** About what a string costs as an entry of a map, apart from its characters. */
const ENTRY_BYTES = 64;

export const SPLIT_IT = "Split the document, or save the part that you need as a file of its own.";

/**
 * What reading one document may still cost. A Worker's clock stands still while it computes, so work is counted. It is
 * counted as it is done, since a file can claim any size for itself.
 */
export class Budget {
  readonly #spent: Record<Cost, number> = { xml: 0, elements: 0, parts: 0, pages: 0, pdf: 0, text: 0 };
  #held = 0;

  constructor(readonly path: string) {}

  /** The share that is spent of the limit that is nearest: 0 at first, and more than 1 once it is passed. */
  get used(): number {
    return Math.max(...Object.entries(COSTS).map(([cost, [, limit]]) => this.#spent[cost as Cost] / limit));
  }

  spend(cost: Cost, amount: number): void {
    const [what, limit, unit] = COSTS[cost];
    this.#spent[cost] += amount;
    if (this.#spent[cost] > limit) throw tooLarge(this.path, what, limit, unit, SPLIT_IT);
  }

  /** Counts memory that stays in use until the document is closed. */
  hold(bytes: number): void {
    this.#held += bytes;
    if (this.#held <= LIMITS.documentHeldBytes) return;
    throw tooLarge(this.path, "the size of its shared strings and styles", LIMITS.documentHeldBytes, "bytes", SPLIT_IT);
  }

  /** A copy of `text` that may be kept. The original is a slice, which keeps the whole chunk of XML alive. */
  keep(text: string): string {
    this.hold(ENTRY_BYTES + 2 * text.length);
    return structuredClone(text);
  }
}
