import { type Side, sideOf } from "./assertions.ts";
import type { Automaton, State, Thread } from "./automaton.ts";

const ASCII = 128;
const UNKNOWN = 0;
const MATCH = -1;
const FIRST_ROW = ASCII;
/** Bounds the cache to a few megabytes. A row costs `ASCII`, and each thread and each other character 1. */
const ROOM = 400_000;

interface Row {
  states: State[];
  before: Side;
  /** Where the stand-ins for characters beyond ASCII lead. */
  others: Map<number, number>;
  matchesAtEnd?: boolean;
}

/**
 * Remembers where each set of threads goes on each character, so that most characters cost one look-up in a table. A set
 * of threads is known by the offset of its row in that table.
 */
export class Dfa {
  readonly #automaton: Automaton;
  readonly #rows: Row[] = [];
  readonly #offsets = new Map<string, number>();
  /** For each character beyond ASCII, the first one seen that no state can tell from it. */
  readonly #standIns = new Map<number, number>();
  readonly #standInsByKind = new Map<string, number>();
  #table = new Int32Array(8 * ASCII);
  #room = ROOM;

  constructor(automaton: Automaton) {
    this.#automaton = automaton;
    this.#offsetOf([], "edge");
  }

  /** False only if nothing in the text matches. Once the cache is full, it answers true rather than work out more. */
  mayMatch(text: string): boolean {
    let table = this.#table;
    let offset = FIRST_ROW;
    for (let at = 0; at < text.length; at++) {
      const unit = text.charCodeAt(at);
      let next = unit < ASCII ? (table[offset + unit] as number) : UNKNOWN;
      if (next <= UNKNOWN) {
        const code = text.codePointAt(at) as number;
        if (code > 0xffff) at++;
        if (next === UNKNOWN) next = this.#follow(offset, code < ASCII ? code : this.#standInFor(code));
        if (next === MATCH) return true;
        table = this.#table;
      }
      offset = next;
    }
    const row = this.#rowAt(offset);
    row.matchesAtEnd ??= this.#step(row, [], undefined);
    return row.matchesAtEnd;
  }

  #standInFor(code: number): number {
    const known = this.#standIns.get(code);
    if (known !== undefined || --this.#room < 0) return known ?? code;
    const kind = sideOf(code) + Array.from(this.#automaton.sets, (set) => Number(set.has(code))).join("");
    const standIn = this.#standInsByKind.get(kind) ?? code;
    this.#standInsByKind.set(kind, standIn);
    this.#standIns.set(code, standIn);
    return standIn;
  }

  #rowAt(offset: number): Row {
    return this.#rows[(offset - FIRST_ROW) / ASCII] as Row;
  }

  #step({ states, before }: Row, survivors: Thread[], code: number | undefined): boolean {
    const threads = [...states, this.#automaton.start].map((state) => ({ state, saved: undefined }));
    return this.#automaton.step(threads, survivors, before, code, 0) !== undefined;
  }

  #follow(offset: number, code: number): number {
    const row = this.#rowAt(offset);
    const known = row.others.get(code);
    if (known !== undefined || --this.#room < 0) return known ?? MATCH;
    const survivors: Thread[] = [];
    const next = this.#step(row, survivors, code) ? MATCH : this.#offsetOf(survivors, sideOf(code));
    if (code < ASCII) this.#table[offset + code] = next;
    else row.others.set(code, next);
    return next;
  }

  #offsetOf(threads: Thread[], before: Side): number {
    const states = [...new Set(threads.map(({ state }) => state))].sort((a, b) => a.id - b.id);
    const key = before + states.map(({ id }) => id);
    const known = this.#offsets.get(key);
    if (known !== undefined) return known;
    const offset = FIRST_ROW + ASCII * this.#rows.length;
    this.#rows.push({ states, before, others: new Map() });
    this.#offsets.set(key, offset);
    this.#room -= ASCII + states.length;
    if (offset >= this.#table.length) {
      const larger = new Int32Array(2 * offset);
      larger.set(this.#table);
      this.#table = larger;
    }
    return offset;
  }
}
