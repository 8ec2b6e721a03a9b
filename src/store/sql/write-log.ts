import type { SqlValue } from "./host.ts";
import { WRITES, type Write } from "./writes.ts";

const PAGE_BYTES = 4096;
/** What a step holds in memory besides its text and bytes. */
const STEP_BYTES = 200;

/** Only `grows` can be refused for want of room. `keeps` is a removal whose entries stay as history. */
export type Effect = "frees" | "keeps" | "grows";

const GROWING = new Set([
  WRITES.putEntry,
  WRITES.moveEntry,
  WRITES.copyEntries,
  WRITES.addSnapshot,
  WRITES.putForkEntry,
  WRITES.addFork,
  WRITES.putLock,
]);

export interface Step {
  readonly write: Write;
  readonly params: readonly SqlValue[];
}

/** At most how much a row of this size adds to the database: a page may be half empty, and so may a long row's last. */
export function footprint(rowBytes: number): number {
  return Math.min(2 * rowBytes + 32, 1.01 * rowBytes + PAGE_BYTES);
}

function effectOf(write: Write): Effect | undefined {
  if (GROWING.has(write)) return "grows";
  return write === WRITES.addPast || write === WRITES.putTombstone ? "keeps" : undefined;
}

/** The writes that a transaction has made and SQLite has not yet seen. */
export class WriteLog {
  #steps: Step[] = [];
  #isInOrder = true;
  /** Roughly what the steps hold in memory, without the bytes of blobs. */
  memoryBytes = 0;
  /** Roughly how much the steps will add to the database, less what they free. */
  growth = 0;
  /** Of all the transaction's writes, taken or not; `undefined` while there is none. */
  effect: Effect | undefined;

  add(write: Write, params: readonly SqlValue[]): void {
    let text = 0;
    let bytes = 0;
    for (const param of params) {
      if (typeof param === "string") text += param.length;
      else if (typeof param === "object" && param !== null) bytes += param.byteLength;
    }
    this.#isInOrder &&= write.rank >= (this.#steps.at(-1)?.write.rank ?? 0);
    this.#steps.push({ write, params });
    this.memoryBytes += STEP_BYTES + text;
    if (this.effect !== "grows") this.effect = effectOf(write) ?? this.effect ?? "frees";
    if (write.inserts) this.growth += footprint(text + bytes + 6 * params.length);
  }

  /** Ends the transaction. */
  clear(): void {
    this.take();
    this.effect = undefined;
  }

  /** Empties the log, and gives its steps in the order in which they must run. */
  take(): Step[] {
    const steps = this.#steps;
    this.#steps = [];
    this.memoryBytes = this.growth = 0;
    if (!this.#isInOrder) steps.sort((a, b) => a.write.rank - b.write.rank);
    this.#isInOrder = true;
    return steps;
  }
}
