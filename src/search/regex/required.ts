import type { CharSet } from "./char-set.ts";
import type { Node } from "./parse.ts";

/** Characters that follow one another. */
type Run = CharSet[];
/** Every match holds at least one of these runs. */
type Clause = Run[];

/** A longer run rules out no more. This also bounds how far a native expression for one can backtrack. */
const LONGEST_RUN = 32;

/** A longer native expression costs more to compile than it saves. */
const MOST_NATIVE_SETS = 256;

const [SPACE, E] = [32, 101];

/** How much it narrows a search. A class that takes the commonest characters of all does little or nothing. */
function worthOfSet(set: CharSet): number {
  return set.literal === undefined ? ([1, 0.2, 0][Number(set.has(SPACE)) + Number(set.has(E))] as number) : 3;
}

/** A clause is as good as its worst run. Beyond eight literal characters, one is as good as another. */
function worthOf(clause: Clause): number {
  return Math.min(...clause.map((run) => run.reduce((worth, set) => worth + worthOfSet(set), 0)), 24);
}

/** What every match of `tree` holds, told in the sets that are `isUsable`. The best clause comes first. */
function clausesOf(tree: Node, isUsable: (set: CharSet) => boolean): Clause[] {
  const clauses: Clause[] = [];
  let run: Run = [];
  const endRun = () => {
    if (run.length > 0) clauses.push([run.slice(0, LONGEST_RUN)]);
    run = [];
  };
  function visit(node: Node): void {
    if (node.kind === "set" && isUsable(node.set)) run.push(node.set);
    else if (node.kind === "set") endRun();
    else if (node.kind === "sequence") node.items.forEach(visit);
    else if (node.kind === "group") visit(node.body);
    else if (node.kind === "repeat") {
      const copies = Math.min(node.min, node.body.kind === "set" ? LONGEST_RUN : 1);
      for (let copy = 0; copy < copies; copy++) visit(node.body);
      if (copies < node.max) endRun();
    } else if (node.kind === "choice") {
      endRun();
      const best = node.branches.map((branch) => clausesOf(branch, isUsable)[0]);
      if (best.every((clause) => clause !== undefined)) clauses.push(best.flat());
    }
  }
  visit(tree);
  endRun();
  // Each run of a clause is one more thing to look for.
  const rankOf = (clause: Clause) => worthOf(clause) - Math.log2(clause.length);
  return clauses.filter((clause) => worthOf(clause) >= 1).sort((a, b) => rankOf(b) - rankOf(a));
}

/** See `RequiredText`. */
export function requiredText(tree: Node): string[][][] {
  const clauses = clausesOf(tree, (set) => set.literal !== undefined).slice(0, 3);
  return clauses.map((clause) => clause.map((run) => run.map((set) => set.variants)));
}

/** Gives the first index, from `from` on, of what it looks for, or -1. */
export type Finder = (text: string, from: number) => number;

/** For a native expression with no repeats, which takes linear time. */
export function nativeFinder(source: string, ignoresCase: boolean): Finder {
  const native = new RegExp(source, ignoresCase ? "giu" : "gu");
  return (text, from) => {
    native.lastIndex = from;
    return native.exec(text)?.index ?? -1;
  };
}

/** Finds any of these runs, and perhaps more. Without them, every index will do. */
function finderOf(runs: Run[] | undefined): Finder {
  if (!runs || runs.flat().length > MOST_NATIVE_SETS) return (_, from) => from;
  return nativeFinder(runs.map((run) => run.map((set) => set.approximation).join("")).join("|"), false);
}

/** Finds something that every match holds. It is many times quicker than matching. */
export function clueFinder(tree: Node): Finder {
  return finderOf(clausesOf(tree, () => true)[0]);
}

/** The sets that a match of `node` can start with. Gives whether it may take no character at all. */
function addOpenings(node: Node, sets: Set<CharSet>): boolean {
  if (node.kind === "set") sets.add(node.set);
  if (node.kind === "set" || node.kind === "assertion") return node.kind === "assertion";
  if (node.kind === "sequence") return node.items.every((item) => addOpenings(item, sets));
  if (node.kind === "choice") return node.branches.map((branch) => addOpenings(branch, sets)).includes(true);
  return addOpenings(node.body, sets) || (node.kind === "repeat" && node.min === 0);
}

/** Finds the next index at which a match can start. */
export function openingFinder(tree: Node): Finder {
  const sets = new Set<CharSet>();
  return finderOf(addOpenings(tree, sets) ? undefined : [...sets].map((set) => [set]));
}

/** The fewest characters that a match has. */
export function shortestMatch(node: Node): number {
  if (node.kind === "set" || node.kind === "assertion") return Number(node.kind === "set");
  if (node.kind === "sequence") return node.items.reduce((sum, item) => sum + shortestMatch(item), 0);
  if (node.kind === "choice") return Math.min(...node.branches.map(shortestMatch));
  return shortestMatch(node.body) * (node.kind === "repeat" ? node.min : 1);
}
