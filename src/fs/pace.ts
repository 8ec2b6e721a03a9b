import { hasCode } from "./errors.ts";

/** A timer, unlike a settled promise, lets the object serve other requests, run timers and make its writes durable. */
export function pause(): Promise<void> {
  return new Promise((resume) => setTimeout(resume, 0));
}

/**
 * Pauses a long call now and then. It counts work, since the clock stands still in production. A pause takes about a
 * millisecond, so `workBetweenPauses` should come to tens of them. Anything may have changed after one: hold no cursor,
 * `Resolver` or unpinned extent across it.
 */
export class Pacer {
  #work = 0;

  constructor(readonly workBetweenPauses: number) {}

  /** Counts work that was done, and gives a pause to await when one is due. */
  spend(work = 1): Promise<void> | undefined {
    this.#work += work;
    if (this.#work < this.workBetweenPauses) return undefined;
    this.#work = 0;
    return pause();
  }
}

/** Passes over an entry that was listed before a pause and has become another type. Throws any other error. */
export function unlessReplaced(error: unknown): undefined {
  if (!hasCode(error, "ENOTDIR", "EISDIR", "ELOOP")) throw error;
}
