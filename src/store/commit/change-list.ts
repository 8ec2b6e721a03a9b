import { LIMITS, tooLarge } from "../../fs/limits.ts";
import type { ChangeEvent } from "../../fs/types.ts";

/** Characters of JSON in one row. At three bytes each, with the longest change on top, a row stays under 2 MB. */
const PART_LENGTH = 250_000;
const UNPACKED_CHANGES = 256;

export type Change = Omit<ChangeEvent, "rev" | "actor">;

/** The changes of one commit. A long list is held as the journal's own text, which takes a third of the memory. */
export class ChangeList implements Iterable<Change> {
  length = 0;
  // Oldest first: whole parts, the texts of the next part, then changes that are still objects.
  readonly #parts: string[] = [];
  #texts: string[] = [];
  #textLength = 0;
  readonly #unpacked: Change[] = [];

  push(...changes: Change[]): void {
    this.length += changes.length;
    if (this.#unpacked.push(...changes) >= UNPACKED_CHANGES) this.#pack();
  }

  /** As JSON arrays, each of which fits in a row. */
  parts(): string[] {
    if (this.length === 1 && this.#unpacked.length === 1) return [JSON.stringify(this.#unpacked)];
    this.#pack();
    return [...this.#parts, `[${this.#texts}]`];
  }

  *[Symbol.iterator](): Iterator<Change> {
    for (const part of this.#parts) yield* JSON.parse(part) as Change[];
    for (const text of this.#texts) yield JSON.parse(text) as Change;
    yield* this.#unpacked;
  }

  #pack(): void {
    for (const change of this.#unpacked.splice(0)) {
      if (this.#textLength > PART_LENGTH) this.#endPart();
      const text = JSON.stringify(change);
      this.#texts.push(text);
      this.#textLength += text.length;
    }
  }

  /** A few short ops can make many long changes, by creating deep parents or by going through a symlink. */
  #endPart(): void {
    if (this.#parts.push(`[${this.#texts}]`) * PART_LENGTH > LIMITS.batchBytes) {
      throw tooLarge("", "the list of changed paths", LIMITS.batchBytes, "characters", "Do it in smaller parts.");
    }
    [this.#texts, this.#textLength] = [[], 0];
  }
}
