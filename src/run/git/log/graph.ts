import { invalid } from "../../../fs/errors.ts";

/** What `--graph` draws to the left of one commit's text. All are equally wide. */
export interface GraphRows {
  /** For the blank line above the commit. */
  above: string;
  /** The row with the `*`, then those in which lines fork and join. Each must be printed. */
  rows: string[];
  /** For any further lines of text. */
  below: string;
}

const EMPTY = -1;

/** Draws history as git does. Each lane is two characters wide, and leads to the commit that it is waiting for. */
export class Graph {
  #lanes: string[] = [];
  /** For each character of the row being drawn, the lane in which its line must end up. */
  #targets: number[] = [];
  /** What the last row looked like, so that a slanted line goes on slanting. */
  #last: { collapsed?: number[]; widenedAt?: number } = {};

  draw(oid: string, parents: string[], hasBlankAbove: boolean): GraphRows {
    if (parents.length > 2) throw invalid("--graph cannot draw a merge of more than two parents");
    const waiting = this.#lanes;
    const before = waiting.includes(oid) ? waiting : [...waiting, oid];
    const at = before.indexOf(oid);
    const { width, leansLeft, lanesAdded } = this.#route(before, at, parents);
    const last = hasBlankAbove ? {} : this.#last;

    const cells = before.map((_, lane) => {
      if (lane === at) return "* ";
      if (lane > at && lanesAdded > 0) return lane > (last.widenedAt ?? lane) ? "\\ " : "| ";
      return last.collapsed?.[2 * lane + 1] === lane && (this.#targets[2 * lane] ?? EMPTY) < lane ? "/ " : "| ";
    });
    const rows = [cells.join("")];
    this.#last = {};
    if (parents.length > 1) {
      const firstParentAt = before.indexOf(parents[0] as string);
      const fork = before.map((_, lane) => {
        if (lane === at) return leansLeft ? "/| " : `|\\${lanesAdded >= 0 ? " " : ""}`;
        if (lane > at) return lanesAdded > 0 ? "\\ " : "| ";
        if (leansLeft && lane === at - 1) return "|";
        return firstParentAt >= 0 && firstParentAt < lane ? "|_" : "| ";
      });
      rows.push(fork.join(""));
      if (lanesAdded > 0) this.#last = { widenedAt: at };
    }
    while (this.#targets.some((target, i) => target !== EMPTY && target !== i >> 1)) rows.push(this.#collapse());
    const straight = (lanes: string[]) => "| ".repeat(lanes.length).padEnd(width);
    return { above: straight(waiting), rows: rows.map((row) => row.padEnd(width)), below: straight(this.#lanes) };
  }

  /** Puts the parents in the commit's place, and notes where each line starts and which lane it is bound for. */
  #route(before: string[], at: number, parents: string[]) {
    const lanes: string[] = [];
    const targets: number[] = Array(2 * (before.length + parents.length)).fill(EMPTY);
    let [width, leansLeft, lanesAdded] = [0, false, 0];
    before.forEach((waitingFor, lane) => {
      if (lane === at && parents.length === 0) width += 2;
      for (const [n, oid] of (lane === at ? parents : [waitingFor]).entries()) {
        const target = lanes.includes(oid) ? lanes.indexOf(oid) : lanes.push(oid) - 1;
        const startsFork = lane === at && n === 0 && parents.length > 1;
        if (startsFork && target < at) {
          leansLeft = true;
          targets[width - Math.max(1, 2 * (at - target) - 3)] = target;
        } else if (lanesAdded > 0 && targets[width - 2] === target) lanesAdded = -1;
        else {
          if (startsFork) lanesAdded = 1;
          targets[width] = target;
          width += 2;
        }
      }
    });
    this.#lanes = lanes;
    this.#targets = targets.slice(0, targets.findLastIndex((target) => target !== EMPTY) + 1);
    return { width, leansLeft, lanesAdded };
  }

  /** One row in which each line that is out of place moves left. One of them may run far, along underscores. */
  #collapse(): string {
    const next: number[] = this.#targets.map(() => EMPTY);
    let run: { end: number; target: number } | undefined;
    this.#targets.forEach((target, i) => {
      if (target === EMPTY || next[i - 1] === target) return;
      const to = 2 * target === i ? i : next[i - 1] === EMPTY ? i - 1 : i - 2;
      next[to] = target;
      if (to === i || run) return;
      run = { end: to, target };
      for (let j = 2 * target + 3; j < i - 2; j += 2) next[j] = target;
    });
    this.#last = { collapsed: [...next] };
    if (next.at(-1) === EMPTY) next.pop();
    let hasRun = false;
    const chars = next.map((target, i) => {
      if (target === EMPTY) return " ";
      if (2 * target === i) return "|";
      const isRun = target === run?.target && i !== run.end;
      if (isRun ? i !== 2 * target + 3 : hasRun && i <= (run?.end ?? 0)) next[i] = EMPTY;
      hasRun ||= isRun;
      return isRun ? "_" : "/";
    });
    this.#targets = next;
    return chars.join("");
  }
}
