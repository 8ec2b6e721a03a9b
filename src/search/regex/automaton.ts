import { type Assertion, type Side, sideOf } from "./assertions.ts";
import type { CharSet } from "./char-set.ts";
import type { Node } from "./parse.ts";

/** RE2's limit on a count, and on the product of counts that are nested. */
const MOST_COPIES = 1000;
/** More would not fit in a Worker's memory. */
const MOST_STATES = 500_000;

/** It takes a character, asserts, saves the position or forks. The one with no `next` is the match. */
export interface State {
  readonly id: number;
  readonly set: CharSet | undefined;
  readonly holds: Assertion | undefined;
  readonly slot: number | undefined;
  next: State | undefined;
  /** Where a fork goes if `next` leads to no match. */
  otherwise: State | undefined;
  /** The last step that reached it. */
  reachedIn: number;
}

/** One way through the expression. Group `n` starts at `saved[2 * n]` and ends at `saved[2 * n + 1]`. */
export interface Thread {
  state: State;
  /** Absent where nobody will ask. */
  saved: number[] | undefined;
}

/**
 * Thompson's construction. All the ways through an expression advance together, and no two share a state, so a
 * character costs at most one visit to each state, whatever the expression and the text.
 */
export class Automaton {
  readonly start: State;
  readonly sets = new Set<CharSet>();
  #states = 0;
  #steps = 0;

  constructor(tree: Node) {
    this.start = this.#build({ kind: "group", body: tree, index: 0 }, this.#state({}), 1);
  }

  #state({ set, holds, slot, next, otherwise }: Partial<State>): State {
    if (this.#states >= MOST_STATES) throw new SyntaxError("expression too large");
    return { id: this.#states++, set, holds, slot, next, otherwise, reachedIn: 0 };
  }

  /** The state from which `node` is matched and `next` is reached. The repeats around it make `copies` of it. */
  #build(node: Node, next: State, copies: number): State {
    switch (node.kind) {
      case "set":
        this.sets.add(node.set);
        return this.#state({ set: node.set, next });
      case "assertion":
        return this.#state({ holds: node.holds, next });
      case "sequence":
        return node.items.reduceRight((rest, item) => this.#build(item, rest, copies), next);
      case "choice":
        return node.branches
          .map((branch) => this.#build(branch, next, copies))
          .reduceRight((otherwise, first) => this.#state({ next: first, otherwise }));
      case "group": {
        const end = this.#state({ slot: 2 * node.index + 1, next });
        return this.#state({ slot: 2 * node.index, next: this.#build(node.body, end, copies) });
      }
      case "repeat":
        return this.#repeat(node, next, copies);
    }
  }

  #repeat({ body, min, max, isLazy }: Node & { kind: "repeat" }, next: State, around: number): State {
    const isBounded = Number.isFinite(max);
    const count = isBounded ? max : Math.max(min, 1);
    if (around * count > MOST_COPIES) throw new SyntaxError(`invalid repeat count: the most is ${MOST_COPIES}`);
    const fork = (again: State) => (isLazy ? { next, otherwise: again } : { next: again, otherwise: next });
    let first = next;
    for (let copy = count; copy > 0; copy--) {
      const loop = !isBounded && copy === count ? this.#state({}) : undefined;
      first = this.#build(body, loop ?? first, around * count);
      if (loop) Object.assign(loop, fork(first));
      if (copy > min) first = this.#state(fork(first));
    }
    return first;
  }

  /**
   * Moves threads, best first, over the character `code` at `at`, and adds those that take it to `survivors`. It stops at
   * the first thread that matches before that character, and gives it. It uses up `threads`.
   */
  step(threads: Thread[], survivors: Thread[], before: Side, code: number | undefined, at: number): Thread | undefined {
    const step = ++this.#steps;
    const stack = threads.reverse();
    for (let thread = stack.pop(); thread; thread = stack.pop()) {
      let { state, saved } = thread;
      while (state.reachedIn !== step) {
        state.reachedIn = step;
        const { set, holds, slot, next, otherwise } = state;
        if (!next) return { state, saved };
        if (set && code !== undefined && set.has(code)) survivors.push({ state: next, saved });
        if (set || (holds && !holds(before, sideOf(code)))) break;
        if (otherwise) stack.push({ state: otherwise, saved });
        if (saved && slot !== undefined && slot < saved.length) {
          saved = saved.slice();
          saved[slot] = at;
        }
        state = next;
      }
    }
    return undefined;
  }
}
