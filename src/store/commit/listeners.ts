import type { Commit } from "./journal.ts";

export type CommitListener = (commit: Commit) => void;

/** Tells listeners of commits, in order even when a listener makes a commit of its own. */
export class Listeners {
  readonly #listeners = new Map<unknown, CommitListener>();
  readonly #queue: Commit[] = [];

  /** A second listener under the same `key` replaces the first. Listeners must not throw. */
  add(listener: CommitListener, key: unknown = listener): () => void {
    this.#listeners.set(key, listener);
    return () => void this.#listeners.delete(key);
  }

  announce(commit: Commit): void {
    if (this.#listeners.size === 0 || this.#queue.push(commit) > 1) return;
    for (const next of this.#queue) {
      for (const [key, listener] of [...this.#listeners]) if (this.#listeners.has(key)) listener(next);
    }
    this.#queue.length = 0;
  }
}
