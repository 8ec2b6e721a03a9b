import type { Call, Program } from "../call.ts";
import {
  command,
  type SimpleCommand,
  type Statement,
  statementOf,
  substitution,
  untraced,
  variable,
  type Word,
} from "./tree.ts";

/** Works out nodes while the script runs, from the values of some words. `undefined` leaves the work to just-bash. */
type Decide<Node> = (values: string[], call: Call) => Promise<Node[] | undefined>;

export const LATE_PROGRAM = "__late";

/** `list`, but a loop over it gets what `iterate` yields. Any other use of it still sees the nodes as they were parsed. */
export function lazily<Node>(list: Node[], iterate: () => Iterator<Node>): Node[] {
  return Object.defineProperty(list.slice(), Symbol.iterator, { value: iterate });
}

/**
 * just-bash lets a plugin change a script only before it runs, when no variable has a value yet. But it takes words and
 * statements one at a time. So a lazy list can yield a hidden command that reports some values, then nodes made from them.
 */
export class LateNodes {
  readonly #waiting = new Map<string, (values: string[], call: Call) => Promise<void>>();
  #lastId = 0;

  /** The hidden command. It leaves `$?` as it found it. */
  readonly program: Program = async ([id = "", status, ...values], call) => {
    await this.#waiting.get(id)?.(values, call);
    call.status = Number(status);
  };

  *#ask<Node>(asking: (id: string) => Node, decide: Decide<Node>, otherwise: Node[]): Generator<Node> {
    const id = String(++this.#lastId);
    let decided: Node[] | undefined;
    this.#waiting.set(id, async (values, call) => {
      decided = await decide(values, call);
    });
    try {
      yield asking(id);
    } finally {
      this.#waiting.delete(id);
    }
    // An expansion that fails, such as `${dir:?}`, reports nothing. It then fails again, in its proper place.
    yield* decided ?? otherwise;
  }

  #report(id: string, words: Word[]): SimpleCommand {
    const step = untraced(command(`/bin/${LATE_PROGRAM}`, id, variable("?")));
    const args = lazily(step.args.concat(words), function* () {
      yield* step.args;
      yield* words;
    });
    return { ...step, args };
  }

  /** Words in place of `otherwise`. `around` may put the report among other statements. */
  words(
    values: Word[],
    decide: Decide<Word>,
    otherwise: Word[],
    around = (report: SimpleCommand): Statement[] => [statementOf(report)],
  ): Generator<Word> {
    return this.#ask((id) => substitution(around(this.#report(id, values))), decide, otherwise);
  }

  /** Statements in place of `otherwise`. */
  statements(values: Word[], decide: Decide<Statement>, otherwise: Statement[]): Generator<Statement> {
    // With `&&` after it, the status that it passes on does not set off `set -e`.
    const report = (id: string) => statementOf(this.#report(id, values), untraced(command(":")));
    return this.#ask(report, decide, otherwise);
  }
}
