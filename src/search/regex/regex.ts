import { ASSERTIONS, sideOf } from "./assertions.ts";
import { Automaton, type State, type Thread } from "./automaton.ts";
import { Dfa } from "./dfa.ts";
import type { Node, Parsed } from "./parse.ts";
import { type Finder, openingFinder, shortestMatch } from "./required.ts";

const widthOf = (code: number | undefined) => (code !== undefined && code > 0xffff ? 2 : 1);

function codeBefore(text: string, at: number): number | undefined {
  const pair = text.codePointAt(at - 2);
  return widthOf(pair) === 2 ? pair : text.codePointAt(at - 1);
}

function asWholeWord(tree: Node): Node {
  const { noWordBefore, noWordAfter } = ASSERTIONS;
  return {
    kind: "sequence",
    items: [{ kind: "assertion", holds: noWordBefore }, tree, { kind: "assertion", holds: noWordAfter }],
  };
}

interface Found {
  saved: number[];
  /** The states, one character after the match, of better threads that all came to nothing. */
  failed: State[];
}

/**
 * A regular expression that matches as RE2's do, in time linear in the text. Nothing can interrupt a Worker, so a native
 * one, which backtracks, could hang the object. A port of RE2 would be a third of this package's size.
 */
export class Regex {
  readonly #automaton: Automaton;
  readonly #dfa: Dfa;
  readonly #groups: Parsed["groups"];
  readonly #nextOpening: Finder;
  readonly #shortest: number;

  constructor({ tree, groups }: Parsed, wholeWord: boolean) {
    this.#automaton = new Automaton(wholeWord ? asWholeWord(tree) : tree);
    this.#dfa = new Dfa(this.#automaton);
    this.#groups = groups;
    this.#nextOpening = openingFinder(tree);
    this.#shortest = shortestMatch(tree);
  }

  #mayMatch(text: string): boolean {
    return text.length >= this.#shortest && this.#dfa.mayMatch(text);
  }

  /** The index of the first match, or -1. */
  find(text: string): number {
    return this.#mayMatch(text) ? (this.#next(text, [-1, -1])?.saved[0] ?? -1) : -1;
  }

  *matchAll(text: string): Generator<RegExpMatchArray> {
    if (!this.#mayMatch(text)) return;
    const unset = new Array<number>(2 * this.#groups.length + 2).fill(-1);
    for (let found = this.#next(text, unset); found; found = this.#next(text, unset, found)) {
      const { saved } = found;
      const parts = Array.from({ length: saved.length / 2 }, (_, group) =>
        saved[2 * group] === -1 ? undefined : text.slice(saved[2 * group], saved[2 * group + 1]),
      );
      const named = this.#groups.flatMap((name, i) => (name ? [[name, parts[i + 1]]] : []));
      const groups = named.length > 0 ? Object.setPrototypeOf(Object.fromEntries(named), null) : undefined;
      yield Object.assign(parts, { index: saved[0], groups }) as RegExpMatchArray;
    }
  }

  /**
   * The match after `last`. The threads that failed there run on ahead of the new ones, which so give up at once on
   * reaching the same state. Otherwise `a*b|a` would read to the end of a run of `a` for each of its matches.
   */
  #next(text: string, unset: number[], last?: Found): Found | undefined {
    const automaton = this.#automaton;
    let at = last?.saved[1] ?? 0;
    const earliest = last?.saved[0] === at ? at + 1 : at;
    let threads: Thread[] = [];
    let survivors: Thread[] = last?.failed.map((state) => ({ state, saved: undefined })) ?? [];
    let found: Found | undefined;
    while (at <= text.length && (!found || threads.at(-1)?.saved)) {
      if (threads.length + survivors.length === 0) at = this.#nextOpening(text, at);
      if (at < 0) break;
      if (!found && at >= earliest) threads.push({ state: automaton.start, saved: unset });
      const code = text.codePointAt(at);
      const saved = automaton.step(threads, survivors, sideOf(codeBefore(text, at)), code, at)?.saved;
      if (saved) found = { saved, failed: survivors.map(({ state }) => state) };
      [threads, survivors] = [survivors, []];
      at += widthOf(code);
    }
    return found;
  }
}
